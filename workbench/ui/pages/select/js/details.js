// The chart beside the designs, which shows what this kind of procedure looks at.
// `present` frames it and gives its words. `draw` may return a note, and the pair that it shows.
import {label, mark} from "../../../player/js/marks.js"
import {corners, line, padded, shade} from "../../../player/js/pen.js"
import {figure} from "../../../player/js/text.js"

const upTo = step => Array.from({length: step + 1}, (_, i) => i)

const triangle = {
  present: () => ({
    title: "The triangle",
    axis: "Round",
    keys: [["Sum of the pair's differences", "line", "space", "stroke-width: 3"], ["Undecided", "square", "gold", "opacity: 0.45"]],
  }),

  // The pair on show is the hovered design's, or else the next to be settled.
  draw(overlay, {film, step, colours, hovered}) {
    const {exits, designs: {rival, height}, info: {slope, firstStage}} = film
    const contenders = film.everyone.filter(design => rival[design] !== design)
    const lag = (design, at) => film.at("lag", Math.min(at, exits[design], film.last), design)
    contenders.sort((a, b) => exits[a] - exits[b] || lag(a, Infinity) - lag(b, Infinity))
    const latest = contenders.find(design => exits[design] === exits[contenders.at(-1)])
    const design = contenders.includes(hovered) ? hovered : contenders.find(other => exits[other] >= step) ?? latest
    const pointsTo = end => upTo(Math.min(end, exits[design], film.last))
      .filter(at => at > 0 && film.at("count", at, design) === film.at("count", at, rival[design]))
      .map(at => [film.at("count", at, design), lag(design, at)])
    const [path, whole, top] = [pointsTo(step), pointsTo(Infinity), height[design]]
    const reach = 1.3 * Math.max(top, ...whole.map(([, sum]) => Math.abs(sum))) || 1
    const rounds = 1.04 * Math.max(top / slope, whole.at(-1)[0])
    overlay.setRange("x", 0, rounds)
    overlay.setRange("y", -reach, reach)
    if (!overlay.begin()) return {}
    if (film.at("count", step, design) >= firstStage) {
      const edge = [[0, top], [top / slope, 0], [0, -top]]
      shade(overlay, edge, `${colours.gold}40`)
      line(overlay, edge, colours["gold-ink"], 2)
      for (const [loser, side] of [[design, 1], [rival[design], -1]]) {
        label(overlay.context, colours, `Design ${loser + 1} is out`, overlay.x(0.7 * rounds), overlay.y(0.62 * side * reach))
      }
    }
    line(overlay, [[0, 0], ...path], colours.space, 2.5)
    const [x, y] = path.at(-1) ?? [0, 0]
    const out = step >= exits[design]
    mark(overlay.context, out ? "cross" : "circle", overlay.x(x), overlay.y(y), out ? 8 : 5, out ? colours.quality : colours.space, colours.paper)
    return {note: `design ${design + 1} against ${rival[design] + 1}; hover over a design for its own`, pair: [design, rival[design]]}
  },
}

const evidence = {
  present(overlay, {steps, last, info}) {
    overlay.setRange("x", 0, 1.04 * steps.spent[last])
    overlay.setRange("y", -0.03, 1.05)
    return {
      title: "Is the leader the best?",
      axis: "Replications",
      keys: [["Bonferroni's bound on that chance, from the estimates", "line", "space", "stroke-width: 3"],
        info.aim && ["Aim", "line", "ink", "stroke-dasharray: 4 3"]],
    }
  },

  draw(overlay, {film: {steps, info, last}, step, colours}) {
    if (!overlay.begin()) return {}
    if (info.aim) line(overlay, [[0, info.aim], [2 * steps.spent[last], info.aim]], colours.ink, 1.5, [4, 3])
    const path = upTo(step).map(at => [steps.spent[at], steps.evidence[at]]).filter(([, chance]) => chance >= 0)
    if (!path.length) return {}
    const [x, y] = path.at(-1)
    line(overlay, path, colours.space, 2.5)
    mark(overlay.context, "circle", overlay.x(x), overlay.y(y), 5, colours.space, colours.paper)
    return {note: `${y.toFixed(3)}, which is no guarantee`}
  },
}

const posterior = {
  present: (overlay, film) => ({
    ...evidence.present(overlay, film),
    title: `Is the leader within δ = ${figure(film.info.delta)} of the best?`,
    keys: [["Posterior probability", "line", "space", "stroke-width: 3"],
      [`Aim: ${film.info.aim}`, "line", "ink", "stroke-dasharray: 4 3"]],
  }),

  draw(overlay, scene) {
    evidence.draw(overlay, scene)
    return {note: scene.film.info.posteriors[scene.step]}
  },
}

const differences = {
  present(overlay, {intervals: {low, high, truth}, info, k}) {
    const pairs = info.procedure === "mca"
    const count = pairs ? low.length : k
    overlay.setRange("x", 0.4 - count / 100, count * 1.01 + 0.6)
    overlay.setRange("y", ...padded([0, ...low, ...high, ...truth]))
    const other = info.control === null ? "the best of the others" : `design ${info.control + 1}`
    return {
      title: pairs ? "Differences of all pairs" : `Each mean less ${other}`,
      axis: pairs ? "Pair, in order of true difference" : "Design",
      keys: [["Spans 0", "square", "space"], ["One side of 0", "square", "ghost"], ["Misses the truth", "square", "quality"],
        ["Truth", "line", "ink", "stroke-width: 2"]],
    }
  },

  draw(overlay, {film, step, colours, hovered}) {
    if (!overlay.begin()) return {}
    const {design, other, low, high, truth, missed} = film.intervals
    const ready = step >= film.last - 1
    const width = Math.max(0.6, Math.min(0.5 * overlay.scale[0], 8))
    const reach = Math.max(Math.min(0.45, 16 / overlay.scale[0]), 1 / overlay.scale[0])
    const places = Array.from(design, (own, row) => 1 + (film.info.procedure === "mca" ? row : own))
    for (const [row, x] of ready ? places.entries() : []) {
      const colour = missed[row] ? colours.quality : low[row] < 0 && high[row] > 0 ? colours.space : colours.ghost
      const faint = hovered >= 0 && design[row] !== hovered && other[row] !== hovered
      line(overlay, [[x, low[row]], [x, high[row]]], faint ? `${colour}30` : colour, missed[row] ? Math.max(width, 2) : width)
    }
    line(overlay, [[-1e4, 0], [1e4, 0]], colours.muted, 1.5, [4, 3])
    for (const [row, x] of places.entries()) line(overlay, [[x - reach, truth[row]], [x + reach, truth[row]]], colours.ink, 2)
    return {note: ready ? `${film.info.level} for all at once` : "after the first stage"}
  },
}

const ranks = {
  present(overlay, {k}) {
    for (const axis of ["x", "y"]) overlay.setRange(axis, 0.3 - k / 50, 1.02 * k + 0.7)
    return {
      title: "Rank by sample mean",
      axis: "True rank",
      keys: [["Good enough", "square", "gold", "opacity: 0.45"], ["Kept", "square", "space", "opacity: 0.3"]],
    }
  },

  draw(overlay, {film, step, colours}) {
    if (!overlay.begin()) return {}
    const {k, everyone, info} = film
    const order = score => everyone.toSorted((a, b) => score(a) - score(b))
    const [truly, seen] = [order(design => film.designs.gap[design]), order(design => info.sign * film.at("mean", step, design))]
    const kept = film.exits.filter(exit => exit === Infinity).length
    shade(overlay, corners(-k, info.good + 0.5, -k, 2 * k), `${colours.gold}40`)
    shade(overlay, corners(-k, 2 * k, -k, kept + 0.5), `${colours.space}26`)
    if (!step) return {}
    for (const [rank, design] of truly.entries()) {
      const alive = film.at("alive", step, design)
      mark(overlay.context, alive ? "circle" : "cross", overlay.x(rank + 1), overlay.y(seen.indexOf(design) + 1), k > 20 ? 4 : 6,
        alive ? colours.space : colours.ghost, colours.paper)
    }
    return {note: `${seen.slice(0, kept).filter(design => truly.indexOf(design) < info.good).length} in both sets`}
  },
}

export const DETAILS = {triangle, evidence, posterior, differences, ranks}
