// The designs side by side: their means and intervals, and under them their replications.
import {mark} from "../../../player/js/marks.js"
import {figure, write} from "../../../player/js/text.js"
import {corners, legend, line, shade} from "../../../player/js/pen.js"

export class Field {
  constructor($, means, counts) { Object.assign(this, {$, means, counts}) }

  present(film) {
    const {$, means, counts} = this
    const {info, steps, designs, k, last} = film
    for (const overlay of [means, counts]) overlay.setRange("x", 0.4, k + 0.6)
    means.setRange("y", ...info.range)
    const most = Math.max(...film.everyone.map(design => film.at("count", last, design)))
    const wanted = Math.max(...film.everyone.map(design => film.at("target", last, design)))
    const ideal = info.allocates ? Math.max(...designs.ideal) * steps.spent[last] : 0
    counts.setRange("y", 0, 1.08 * Math.max(most, ideal, Math.min(wanted, 3 * most)))
    write($("aim"), `${info.sign < 0 ? "higher" : "lower"} is better`)
    legend($("legend"),
      [`Sample mean, with its own ${info.level} interval`, "circle", "space"],
      ["Leader", "star", "gold", "stroke: var(--ink); stroke-width: 0.15"],
      !info.allocates && ["Ruled out", "cross", "ghost"],
      ["True mean", "line", "ink", "stroke-width: 2"])
    legend($("spending"),
      ["Made", "square", "space", "opacity: 0.5"],
      ["Just made", "square", "space"],
      wanted > 0 && ["Needed", "line", "ink", "stroke-width: 1.5; stroke-dasharray: 4 3"],
      steps.discarded.some(Boolean) && ["Discarded", "square", "quality", "opacity: 0.5"],
      info.allocates && ["OCBA's share, given the truth", "line", "ink", "stroke-width: 2"])
  }

  // The design under a pointer, or -1.
  find(film, event) {
    const found = event && (this.means.locate(event) ?? this.counts.locate(event))
    return found ? Math.max(0, Math.min(Math.round(found.data[0]) - 1, film.k - 1)) : -1
  }

  draw(scene) {
    if (!this.means.begin() || !this.counts.begin()) return
    const {film, colours, pair} = scene
    for (const design of pair) shade(this.means, corners(design + 0.52, design + 1.48, ...film.info.range), `${colours.muted}14`)
    for (const design of film.everyone) {
      this.drawMean(scene, design)
      this.drawCount(scene, design)
    }
    this.showTip(scene)
  }

  drawMean({film, step, colours}, design) {
    const {means} = this
    const [mean, half, alive] = ["mean", "half", "alive"].map(column => film.at(column, step, design))
    const [x, truth] = [design + 1, film.designs.truth[design]]
    const size = Math.max(3, Math.min(0.3 * means.scale[0], 6))
    const reach = Math.min(0.42, 24 / means.scale[0])
    const colour = alive ? colours.space : colours.ghost
    line(means, [[x - reach, truth], [x + reach, truth]], colours.ink, 2)
    if (Number.isNaN(mean)) return
    if (half > 0) {
      line(means, [[x, mean - half], [x, mean + half]], colour, Math.min(size / 1.6, alive ? 4 : 2))
      for (const end of [mean - half, mean + half]) line(means, [[x - reach / 2.5, end], [x + reach / 2.5, end]], colour, 2)
    }
    const at = [means.x(x), means.y(mean)]
    if (design === film.steps.leader[step]) mark(means.context, "star", ...at, Math.max(1.25 * size, 6), colours.gold, colours.ink, 0.8)
    else mark(means.context, alive ? "circle" : "cross", ...at, size, film.exits[design] === step ? colours.quality : colour, colours.paper)
  }

  drawCount({film, step, colours}, design) {
    const {counts} = this
    const [count, target, discarded, alive] = ["count", "target", "discarded", "alive"].map(column => film.at(column, step, design))
    const before = film.at("count", Math.max(step - 1, 0), design)
    const reach = Math.min(0.36, 24 / counts.scale[0])
    const box = (low, high) => corners(design + 1 - reach, design + 1 + reach, low, high)
    shade(counts, box(0, discarded), `${colours.quality}80`)
    shade(counts, box(discarded, before), `${alive ? colours.space : colours.ghost}80`)
    shade(counts, box(before, count), colours.space)
    if (target) line(counts, box(0, target), colours.ink, 1.5, [4, 3])
    if (film.info.allocates && step) {
      line(counts, box(0, film.designs.ideal[design] * film.steps.spent[step]).slice(1, 3), colours.ink, 2)
    }
  }

  showTip({film, step, hovered}) {
    const tip = this.$("tip")
    tip.hidden = hovered < 0
    if (tip.hidden) return
    const at = column => film.at(column, step, hovered)
    const origin = film.info.origins[hovered]
    write(tip, [
      `Design ${hovered + 1}${origin ? `, ${origin}` : ""}${at("alive") ? "" : " (ruled out)"}`,
      `Sample mean ${figure(at("mean"))} ± ${figure(at("half"))}`,
      `Replications ${figure(at("count"))}`,
      `True mean ${figure(film.designs.truth[hovered])}, deviation ${figure(film.designs.deviation[hovered])}`,
    ].join("\n"))
    tip.style.cssText = `top: 10px; ${hovered < film.k / 2 ? "right: 20px" : "left: 60px"}`
  }
}
