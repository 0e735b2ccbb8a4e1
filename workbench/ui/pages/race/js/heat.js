// Two runs as one, in the form that the player's clock and transport take. A step is a replication.
import {Clock} from "../../../player/js/clock.js"
import {Transport} from "../../../player/js/transport.js"

const spentBy = (run, step) => (step <= run.last ? run.steps.at("spent", step) : undefined)

// The last step that `replications` pay for, or -1.
export const stepAt = (run, replications) => run.steps.upTo(replications, "spent") - 1

export class Heat {
  constructor(runs) { this.runs = runs }

  get done() { return this.runs.every(run => run.done) }
  get budget() { return Math.max(...this.runs.map(run => run.info.budget)) }

  // The playhead waits for a run that is still arriving, and not for one that ended early.
  get last() {
    const ends = runs => runs.map(run => spentBy(run, run.last))
    return Math.min(Math.max(...ends(this.runs)), ...ends(this.runs.filter(run => !run.done)))
  }

  // The nearest count before or after this one at which either run ends a step.
  neighbour(replications, by) {
    return by > 0 ? Math.min(...this.runs.map(run => spentBy(run, stepAt(run, replications) + 1) ?? Infinity))
      : Math.max(...this.runs.map(run => spentBy(run, stepAt(run, replications - 1)) ?? 0))
  }

  phases() { return [] }
  moment(step) { return {step} }
}

export class HeatClock extends Clock {
  speed = 20

  move(by) { this.seek(this.playing ? this.step + by : this.run.neighbour(this.step, by)) }
  linger() { return 0 }
}

export class HeatTransport extends Transport {
  constructor($, clock, redraw) {
    super($, clock, redraw)
    $("scrubber").ariaLabel = "Replications"
    $("speed").parentNode.title = "Replications per second"
    $("speed").replaceChildren(...[1, 5, 20, 60, 200, 1000].map(
      speed => new Option(`${speed.toLocaleString("en-US")} a second`, speed, false, speed === clock.speed)))
  }

  milestones() { return [] }

  position(heat, {step}) {
    const count = n => n.toLocaleString("en-US")
    const [a, b] = heat.runs.map(run => (run.done ? Math.min(step, spentBy(run, run.last)) : step))
    return a === b ? `${count(a)} / ${count(heat.budget)} replications each` : `A: ${count(a)} · B: ${count(b)} replications`
  }
}
