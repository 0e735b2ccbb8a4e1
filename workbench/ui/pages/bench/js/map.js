// The map, in SVG: grey contours over two variables, or a curve over one.
import {extent} from "../../../player/js/backdrop.js"
import {sample} from "../../../player/js/marks.js"
import {element, figure} from "../../../player/js/text.js"

const MARGIN = {left: 62, right: 16, top: 14, bottom: 46}
const HOLLOW = "fill: var(--paper); stroke: var(--ink); stroke-width: 0.35"
const RIMMED = "stroke: var(--paper); stroke-width: 0.25; paint-order: stroke"
// A title and a size, and then what `sample` takes.
const LOOKS = {
  measured: ["Measured", 5, "circle", "ink", RIMMED],
  planned: ["Under way", 5, "circle", "paper", HOLLOW],
  failed: ["Failed", 6, "cross", "rival", RIMMED],
  leader: ["Best measured", 12, "circle", "gold", "fill: none; stroke: var(--gold-ink); stroke-width: 0.2"],
  best: ["Model's best", 8, "star", "gold", "stroke: var(--ink); stroke-width: 0.16"],
}
const WHY = {start: ["Opening", "muted"], space: ["Space", "space"], quality: ["Quality", "quality"], metamodel: ["Metamodel", "metamodel"]}

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag)
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value)
  node.append(...children)
  return node
}

function ticks([low, high], whole) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 7))
  const step = Math.max([1, 2, 5, 10].map(m => m * power).find(s => (high - low) / s <= 7), whole ? 1 : 0)
  const first = Math.ceil(low / step - 1e-9)
  const values = Array.from({length: 8}, (_, i) => Number(((first + i) * step).toPrecision(12)))
  return values.filter(value => value <= high + 1e-9 * step)
}

const tickText = value => (value && (Math.abs(value) >= 1e6 || Math.abs(value) < 1e-3) ? value.toExponential() : String(value)).replace("-", "−")

// White where the ground is worst, as a mask, so that the theme's colours can be laid through it.
function shades(heights) {
  const size = Math.sqrt(heights.length)
  const canvas = element("canvas", {width: size, height: size})
  const pixels = Uint8ClampedArray.from(heights.flatMap(height => [255, 255, 255, height]))
  canvas.getContext("2d").putImageData(new ImageData(pixels, size), 0, 0)
  const overhang = 500 / (size - 1) // The values are at the centres of the pixels.
  return shape("image", {href: canvas.toDataURL(), x: -overhang, y: -overhang, width: 1000 + 2 * overhang, height: 1000 + 2 * overhang})
}

function relief({image, contours}, box) {
  const all = {width: 1000, height: 1000}
  return shape("svg", {...box, viewBox: "0 0 1000 1000", preserveAspectRatio: "none"},
    shape("mask", {id: "shades"}, shades(image)),
    shape("rect", {...all, fill: "var(--best-ground)"}),
    shape("rect", {...all, fill: "var(--worst-ground)", mask: "url(#shades)"}),
    shape("path", {class: "line", d: contours}))
}

// A number stands (dx, dy) aside where it would hide another mark.
function marker({kind, number, why, tip}, [x, y], [dx, dy]) {
  const group = shape("g", {transform: `translate(${x} ${y})`, "data-kind": kind}, shape("title", {}, tip))
  if (kind !== "next") {
    for (const [, size, ...look] of kind === "leader" ? [LOOKS.measured, LOOKS.leader] : [LOOKS[kind]]) {
      group.append(shape("g", {transform: `scale(${size})`}, sample(...look).firstChild))
    }
    return group
  }
  group.dataset.why = why
  if (dx || dy) group.append(shape("path", {d: `M0 0L${dx} ${dy}`, stroke: "var(--why)", "stroke-width": 2, "stroke-linecap": "round"}))
  group.append(
    shape("circle", {cx: dx, cy: dy, r: 10, fill: "var(--why)", stroke: "var(--paper)"}),
    shape("text", {x: dx, y: dy, class: "number"}, number))
  return group
}

function markers(marks, places, box) {
  const taken = places.filter((_, i) => marks[i].kind !== "next").map(place => [...place, 16])
  const offsets = [[0, 0], ...[-1, -3, 1, 3, -2, 0, 2, 4].map(k => [27 * Math.cos(k * Math.PI / 4), 27 * Math.sin(k * Math.PI / 4)])]
  return marks.map((one, i) => {
    const [x, y] = places[i]
    const isFree = ([dx, dy]) => x + dx <= box.x + box.width + 1 && y + dy >= box.y - 1 &&
      taken.every(([u, v, room]) => Math.hypot(x + dx - u, y + dy - v) >= room)
    const offset = (one.kind === "next" && offsets.find(isFree)) || offsets[0]
    if (one.kind === "next") taken.push([x + offset[0], y + offset[1], 20])
    return marker(one, places[i], offset)
  })
}

export function drawMap(svg, {chart: {axes, ranges, whole, ground, marks}, names, result}) {
  const {width, height} = svg.getBoundingClientRect()
  const box = {x: MARGIN.left, y: MARGIN.top, width: width - MARGIN.left - MARGIN.right, height: height - MARGIN.top - MARGIN.bottom}
  if (!(box.width > 0 && box.height > 0)) return
  const [bottom, flat] = [box.y + box.height, axes.length === 1]
  const values = marks.map(one => one.value)
  const [across, up] = [ranges[0], flat ? extent(ground?.y ?? [], values) : ranges[1]]
  const x = value => box.x + box.width * (value - across[0]) / (across[1] - across[0])
  const y = value => value === null ? bottom : bottom - box.height * (value - up[0]) / (up[1] - up[0])
  const upTicks = flat && !values.some(Number.isFinite) ? [] : ticks(up, whole[1])
  svg.replaceChildren(
    ...!ground ? [] : [flat ? shape("path", {class: "curve", d: `M${ground.x.map((u, i) => [x(u), y(ground.y[i])]).join(" ")}`}) : relief(ground, box)],
    shape("rect", {...box, class: "frame"}),
    ...ticks(across, whole[0]).map(value => shape("text", {x: x(value), y: bottom + 19}, tickText(value))),
    ...upTicks.map(value => shape("text", {x: box.x - 11, y: y(value), class: "end"}, tickText(value))),
    shape("text", {class: "name", x: box.x + box.width / 2, y: bottom + 37}, names[axes[0]]),
    shape("text", {class: "name", transform: `translate(9 ${box.y + box.height / 2}) rotate(-90)`}, names[axes[1] ?? result]),
    ...markers(marks, marks.map(({at, value}) => [x(at[0]), y(flat ? value : at[1])]), box))
}

export function mapKey({chart: {ground, marks}, names, result}) {
  const entry = (...parts) => element("span", {}, ...parts)
  const whys = new Set(marks.map(({why}) => why === "repeat" ? "quality" : why))
  const scale = ground?.ends
    ? entry(`Predicted ${names[result]}: ${figure(ground.ends[0])}`, element("i", {className: "ramp"}), `${figure(ground.ends[1])}, lighter is better`)
    : ground ? entry(sample("line", "muted", "stroke-width: 2.5"), "Prediction") : entry("No model yet.")
  return [
    scale,
    ...Object.entries(LOOKS).filter(([kind]) => marks.some(one => one.kind === kind)).map(([, [title, , ...look]]) => entry(sample(...look), title)),
    entry(...Object.entries(WHY).filter(([why]) => whys.has(why)).flatMap(([, [title, colour]], i) => [i ? " " : "Next:", sample("circle", colour), title])),
  ]
}
