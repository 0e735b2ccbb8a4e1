// The IZ schedule: the latest clean-up, with what it needed and spent.
import {flooredProbability} from "./schedule_curve.js"
import {element, figure, write} from "./text.js"

const SHOWN = 1

export class ScheduleTable {
  constructor($) { this.$ = $ }

  draw({run, moment}) {
    const {cleanups, info} = run
    const past = cleanups.upTo(moment.step)
    const now = past > 0 && cleanups.at("step", past - 1) === moment.step
    const key = [run.number, cleanups.rows, run.done, past, now].join()
    if (key === this.key) return
    this.key = key
    const first = Math.max(0, Math.min(past - SHOWN, cleanups.rows - SHOWN))
    const rows = Array.from({length: SHOWN}, (_, i) => first + i).map(row => {
      const cell = name => figure(cleanups.at(name, row))
      const [complete, probability] = ["complete", "probability"].map(name => cleanups.at(name, row))
      const verdict = !run.settings.posterior ? (complete ? "ran in full" : "no guarantee")
        : Number.isFinite(probability) ? `${probability >= 1 - cleanups.at("alpha", row) ? "P =" : "only"} ${flooredProbability(probability)}` : "P unknown"
      const outcome = row < past
        ? [run.settings.posterior && cleanups.at("bound", row) ? "more" : cell("needed"), cell("spent"), verdict]
        : ["", "", `at step ${cleanups.at("step", row)}`]
      const cells = row < cleanups.rows ? [String(row + 1), cell("alpha"), cell("gamma"), ...outcome] : ["\u00a0"]
      const className = row >= past ? "ahead" : now && row === past - 1 ? "now" : ""
      return element("tr", {className}, ...cells.map(text => element("td", {}, text)))
    })
    const table = this.$("schedule")
    table.tBodies[0].replaceChildren(...rows)
    table.hidden = !info.hybrid
    write(this.$("schedule-note"), !info.hybrid ? "this run has no clean-ups" : `${past} of ${cleanups.rows} clean-ups done`)
  }
}
