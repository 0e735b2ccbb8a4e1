// Why this region: the roulette bar, and the drawn region's three terms.
import {CRITERIA, mark, sample} from "./marks.js"
import {strength} from "./regions.js"
import {element, write} from "./text.js"

export class Why {
  edges = []

  constructor($, onResize) {
    this.$ = $
    this.canvas = $("roulette")
    new ResizeObserver(([entry]) => {
      this.size = entry.contentRect
      onResize()
    }).observe(this.canvas)
    this.rows = CRITERIA.map(({shape, name, title}) => [
      element("span", {}, sample(shape, name), title),
      element("i", {style: `background: var(--${name})`}),
      element("span"),
    ])
    $("terms").replaceChildren(...this.rows.flat())
  }

  draw(scene, pointer) {
    const {run, moment} = scene
    const {draws} = run
    const {region, draw} = moment
    const chosen = region >= 0
    write(this.$("drawn"), chosen ? `region ${region + 1}, π = ${draws.at("probability", draw, region).toPrecision(2)}`
      : moment.fresh ? "each stretch is as wide as its π" : "no region is drawn in this step")
    for (const [i, {name, letter}] of CRITERIA.entries()) {
      const [title, bar, sum] = this.rows[i]
      const [weight, score] = chosen ? [draws.at("before", draw, i), draws.at(name, draw, region)] : [0, 0]
      const product = `${letter}·${letter.toUpperCase()}`
      title.className = sum.className = chosen && draws.at("criterion", draw) === i ? "wins" : ""
      bar.style.transform = `scaleX(${chosen ? weight * score / Math.max(...draws.list("before", draw)) : 0})`
      write(sum, chosen ? `${product} = ${weight.toFixed(2)} × ${score.toFixed(2)} = ${(weight * score).toFixed(2)}` : product)
    }
    if (this.size?.width) this.drawRoulette(scene, pointer)
  }

  drawRoulette({run, moment, colours}, pointer) {
    const {width, height} = this.size
    const density = window.devicePixelRatio * this.canvas.getBoundingClientRect().width / width
    const pixels = {width: Math.round(width * density), height: Math.round(height * density)}
    if (this.canvas.width !== pixels.width || this.canvas.height !== pixels.height) Object.assign(this.canvas, pixels)
    const context = this.canvas.getContext("2d")
    const [top, depth] = [9, height - 12]
    context.setTransform(density, 0, 0, density, 0, 0)
    context.clearRect(0, 0, width, height)
    context.fillStyle = colours.wash
    context.fillRect(0, top, width, depth)
    this.edges = [0]
    if (moment.draw < 0) return
    const chances = run.draws.list("probability", moment.draw)
    const most = Math.max(...chances)
    const gap = chances.length <= 100 ? 1 : 0
    context.fillStyle = colours.gold
    for (const chance of chances) {
      const left = this.edges.at(-1)
      this.edges.push(left + chance * width)
      context.globalAlpha = (moment.fresh ? 1 : 0.4) * (0.28 + strength(chance / most, "probability"))
      context.fillRect(Math.round(left), top, Math.max(Math.round(this.edges.at(-1)) - Math.round(left) - gap, 0), depth)
    }
    context.globalAlpha = 1
    for (const [region, colour] of [[pointer.inspected, colours.ink], [pointer.hovered, colours.muted], [moment.region, colours["gold-ink"]]]) {
      if (!(region >= 0 && region < chances.length)) continue
      Object.assign(context, {strokeStyle: colour, lineWidth: 2})
      context.strokeRect(this.edges[region], top, this.edges[region + 1] - this.edges[region], depth)
    }
    if (!moment.fresh || moment.name === "Scores") return
    const ticket = run.draws.at("ticket", moment.draw)
    const travelled = moment.name === "Draw" ? (1 + ticket) * (1 - (1 - moment.progress) ** 3) : ticket
    context.translate(width * (travelled % 1), 5)
    context.scale(1, -1)
    mark(context, "triangle", 0, 0, 5, colours.ink, colours.paper)
  }

  // The region whose stretch is under a pointer event, or -1.
  at(event) {
    const box = this.canvas.getBoundingClientRect()
    const x = (event.clientX - box.left) / box.width * this.size.width
    return Math.max(this.edges.findIndex(edge => edge > x) - 1, -1)
  }
}
