// The coefficients card: the start as a point in a triangle, its limits, and the run's path from it.
import {write} from "../../../../player/js/text.js"
import {clamp, makeDraggable, setAttributes} from "./card.js"
import {onTyped, showText} from "./fields.js"

// The corners at which space, quality and metamodel are 1.
const CORNERS = [[71, 14], [21, 101], [121, 101]]
const KEY_STEP = 0.02

const positionOf = shares => [0, 1].map(axis => shares.reduce((sum, share, i) => sum + share * CORNERS[i][axis], 0))
const outlineOf = points => points.map(positionOf).join(" ")

function sharesAt(x, y) {
  const [[middle, top], [left, base], [right]] = CORNERS
  const space = (base - y) / (base - top)
  const lean = (x - middle) / (right - left)
  return [space, (1 - space) / 2 - lean, (1 - space) / 2 + lean]
}

// Keeps a dragged point within the limits, on hundredths. The server checks it again.
function withinLimits(shares, [low, high]) {
  const hundredths = value => Math.round(100 * value) / 100
  const space = clamp(hundredths(shares[0]), Math.max(low, 1 - 2 * high), Math.min(high, 1 - 2 * low))
  const rest = 1 - space
  const quality = clamp(hundredths((rest + shares[1] - shares[2]) / 2), Math.max(low, rest - high), Math.min(high, rest - low))
  return [space, quality, rest - quality]
}

// The corners of the allowed part are the orderings of its most uneven coefficients.
function allowedCorners([low, high]) {
  const most = Math.min(high, 1 - 2 * low)
  const least = Math.max(low, 1 - 2 * high)
  const middle = 1 - most - least
  return [[most, middle, least], [middle, most, least], [least, most, middle], [least, middle, most], [middle, least, most], [most, least, middle]]
}

// Returns the function that shows a state.
export function triangleCard($, request, fields) {
  const inputs = [...$("coefficients-card").querySelectorAll("[data-criterion]")]
  let state, point
  let isDragging = false

  function place(shares, isDragged) {
    point = shares
    isDragging = isDragged
    const [cx, cy] = positionOf(point)
    setAttributes($("start-point"), {cx, cy})
    for (const [index, input] of inputs.entries()) showText(input, Math.abs(point[index]).toFixed(2))
  }

  for (const input of inputs) onTyped(input, text => request({criterion: input.dataset.criterion, text}))
  $("simplex").setAttribute("points", CORNERS.join(" "))
  makeDraggable($("start-point"), $("triangle"), {
    move: (x, y) => place(withinLimits(sharesAt(x, y), state.limits), true),
    step: (right, up) => {
      const change = [up, -up / 2 - right, -up / 2 + right]
      place(withinLimits(point.map((share, i) => share + KEY_STEP * change[i]), state.limits), true)
    },
    commit: () => {
      isDragging = false
      request({point})
    },
    cancel: () => place(state.start, false),
  })

  return (next, values) => {
    state = next
    fields.show(values)
    write($("power-remark"), state.power)
    if (!isDragging) place(state.start, false)
    $("allowed").setAttribute("points", outlineOf(allowedCorners(state.limits)))
    $("adaptive-path").setAttribute("points", outlineOf([state.start, ...state.path]))
    $("path-end").setAttribute("transform", `translate(${positionOf(state.path.at(-1) ?? state.start)})`)
    for (const id of ["allowed", "limits-key"]) $(id).toggleAttribute("hidden", !values["options.adaptive"].value)
    for (const id of ["path-end", "path-key"]) $(id).toggleAttribute("hidden", !state.path.length)
  }
}
