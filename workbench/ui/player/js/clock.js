// The playhead. It outlives a run, so a rerun is shown at the same step.
import {KIND} from "./record.js"

const PHASE_SECONDS = 2.6
const MOTION_SECONDS = 1.1
const CLEAN_UP_SECONDS = 1.5

export class Clock {
  // May be ahead of a run that is still arriving. Infinity follows the end.
  wanted = 0
  phase = null
  elapsed = 0
  speed = 4
  // Whether `wanted` was set for the run to come, and so says nothing of this one's end.
  cued = false

  constructor(calm) {
    this.calm = calm
    this.playing = !calm
  }

  get step() { return Math.min(this.wanted, this.run.last) }
  get inPhases() { return this.speed === 0 }
  get atEnd() { return this.run.done && this.step === this.run.last }

  moment() {
    const phase = this.wanted === this.step && this.phase < this.run.phases(this.step).length ? this.phase : null
    const moving = this.playing && phase !== null && !this.calm
    return this.run.moment(this.step, phase, moving ? Math.min(this.elapsed / MOTION_SECONDS, 1) : 1)
  }

  load(run) {
    if (this.run && this.atEnd && !this.cued) this.wanted = Infinity
    Object.assign(this, {run, cued: false})
  }

  seek(step, phase = null) {
    this.wanted = Math.max(0, Math.min(step, this.run.last))
    Object.assign(this, {phase, elapsed: 0, cued: false})
  }

  // The end, even if it has not arrived yet.
  finish() {
    this.seek(this.run.last)
    if (!this.run.done) this.wanted = Infinity
  }

  setSpeed(speed) {
    this.speed = speed
    this.seek(this.step, this.inPhases ? 0 : null)
  }

  toggle() {
    this.playing = !this.playing
    if (this.playing && this.atEnd) this.seek(0)
    else if (this.playing && !this.inPhases) this.phase = null
  }

  // One step, or one phase while phases are on show.
  move(by) {
    const {step, run} = this
    if (!this.inPhases && this.phase === null) return this.seek(step + by)
    const count = run.phases(step).length
    const next = (this.phase ?? count - 1) + by
    if (count && next >= 0 && next < count) return this.seek(step, next)
    if (step + by < 0 || step + by > run.last) return
    this.seek(step + by, by > 0 ? 0 : Math.max(run.phases(step + by).length - 1, 0))
  }

  // Lets time pass, and says whether the picture changed.
  tick(seconds) {
    if (!this.playing) return false
    const before = [this.step, this.phase].join()
    this.elapsed += seconds
    while (this.step < this.run.last && this.elapsed >= this.dwell()) {
      const left = this.elapsed - this.dwell()
      this.move(1)
      this.elapsed = left
    }
    if (this.step === this.run.last) this.elapsed = Math.min(this.elapsed, this.dwell())
    if (this.atEnd) this.playing = false
    return !this.playing || before !== [this.step, this.phase].join() || (this.inPhases && this.elapsed < MOTION_SECONDS + 0.1)
  }

  dwell() {
    if (this.inPhases) return PHASE_SECONDS
    return Math.max(this.speed <= 15 ? this.linger() : 0, 1 / this.speed)
  }

  // The least seconds that this step stays, at speeds that can be followed.
  linger() { return this.run.steps.at("kind", this.step) === KIND.cleanUp ? CLEAN_UP_SECONDS : 0 }
}
