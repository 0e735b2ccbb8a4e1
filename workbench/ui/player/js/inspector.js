// The figures of a point or a region in words: the hover tip, and the inspector's formulas.
import {CRITERIA, sample} from "./marks.js"
import {element, figure, write} from "./text.js"

export function describePoint({run, moment}, point) {
  const {points, observed, info} = run
  const x = [...points.list("x", point)]
  const count = observed.get("count", point)
  const criterion = CRITERIA[run.criteria[point]]
  return [
    `Point ${point + 1}, from step ${points.at("step", point)}${criterion ? ` (${criterion.name})` : ""}`,
    x.slice(0, 8).map((value, i) => `${info.names[i]} = ${figure(value)}`).join(", ") + (x.length > 8 ? ", …" : ""),
    count ? `Mean ${figure(observed.get("mean", point))} of ${count} replication${count > 1 ? "s" : ""}` : "Its replications failed",
    points.has("truth") && `True value ${figure(points.at("truth", point))}`,
    moment.draw >= 0 && (run.saturated.seek(moment.step).get("flag", point) ? "Saturated" : "Unsaturated"),
  ].filter(Boolean).join("\n")
}

export function describeRegion({run, moment}, region) {
  if (moment.draw < 0) return `Region ${region + 1}\nNot scored yet`
  const at = name => run.draws.at(name, moment.draw, region)
  return [
    `Region ${region + 1}: π = ${figure(at("probability"))}`,
    CRITERIA.map(({name, letter}) => `${letter.toUpperCase()} = ${at(name).toFixed(2)}`).join(", "),
    `${CRITERIA[at("dominating")].title} dominates; ${at("tally")} point${at("tally") === 1 ? "" : "s"}`,
  ].join("\n")
}

function formulas({run, moment}, region) {
  const {draws} = run
  const row = moment.draw
  const at = name => draws.at(name, row, region)
  const bracketed = value => (value < 0 ? `(${figure(value)})` : figure(value))
  const visits = draws.list("visits", row)
  const [most, least] = [Math.max(...visits), Math.min(...visits)]
  const [best, worst] = ["best_mean", "worst_mean"].map(name => draws.at(name, row))
  const anchor = at("anchors")
  const mean = run.observed.seek(draws.at("step", row) - 1).get("mean", anchor)
  run.observed.seek(moment.settled)
  const terms = CRITERIA.map(({name}, i) => draws.at("before", row, i) * at(name))
  const total = Math.max(...terms)
  const y = value => String(Number(value.toPrecision(4)))
  return [
    [
      `Points here: ${at("tally")}. Weighted by proximity, Y = ${y(at("visits"))}.`,
      ...(most === least ? ["All regions are visited alike, so S = 1"] : [
        "S = (max Y − Y) / (max Y − min Y)",
        `= (${y(most)} − ${y(at("visits"))}) / (${y(most)} − ${y(least)}) = ${figure(at("space"))}`]),
    ],
    anchor < 0 ? ["It has no unsaturated point.", "Q = 0"] : [
      `Its best unsaturated point is point ${anchor + 1}.`,
      ...(best === worst ? ["All means are equal, so Q = 1"] : [
        "Q = 1 − (mean − best) / (worst − best)",
        `= 1 − (${figure(mean)} − ${bracketed(best)}) / (${figure(worst)} − ${bracketed(best)}) = ${figure(at("quality"))}`]),
    ],
    [
      "A′ is its best prediction, scaled between ρL and ρU.",
      `M = (lowest A′ of all) / A′ = ${figure(Math.min(...draws.list("lowest", row)))} / ${figure(at("lowest"))} = ${figure(at("metamodel"))}`,
    ],
    [
      `${CRITERIA[at("dominating")].title} dominates.`,
      `φ = max(s·S, q·Q, m·M) = max(${terms.map(figure).join(", ")})`,
      `π = φ / Σφ = ${figure(total)} / ${figure(total / at("probability"))} = ${figure(at("probability"))}`,
    ],
  ]
}

export class Inspector {
  constructor($) { this.$ = $ }

  draw(scene, region) {
    const {run, moment} = scene
    const panel = this.$("inspector")
    panel.hidden = region < 0
    const key = [run.number, moment.draw, region].join()
    if (region < 0 || key === this.key) return
    this.key = key
    const scored = moment.draw >= 0
    write(panel.querySelector("h2"), `Region ${region + 1}${scored ? ` at step ${run.draws.at("step", moment.draw)}` : ""}`)
    if (!scored) return write(this.$("formulas"), "Regions are first scored in step 1.")
    this.$("formulas").replaceChildren(...formulas(scene, region).map(([words, ...lines], i) => {
      const criterion = CRITERIA[i]
      const heading = criterion ? [sample(criterion.shape, criterion.name), `${criterion.title}.`] : ["Total."]
      return element("p", {}, element("b", {}, ...heading), ` ${words}`, ...lines.map(line => element("code", {}, line)))
    }))
  }
}
