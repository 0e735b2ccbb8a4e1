// A recorded contest, in the form that the player's clock and transport take.
import {Clock} from "../../../player/js/clock.js"
import {Transport} from "../../../player/js/transport.js"

const DECISION_SECONDS = 1.8

export class Film {
  done = true

  constructor(message) {
    Object.assign(this, message)
    this.story = message.story.map(caption => [caption, []])
    this.last = this.story.length - 1
    this.k = this.designs.truth.length
    this.everyone = Array.from({length: this.k}, (_, design) => design)
    // The step at which each design is ruled out, if it is.
    this.exits = this.everyone.map(design => {
      const step = this.story.findIndex((_, step) => !this.at("alive", step, design))
      return step < 0 ? Infinity : step
    })
  }

  at(column, step, design) { return this.steps[column][step * this.k + design] }
  phases() { return [] }
  moment(step) { return {step, phase: null} }
}

export class FilmClock extends Clock {
  linger() { return this.run.milestones.some(([step]) => step === this.step) ? DECISION_SECONDS : 0 }
}

export class FilmTransport extends Transport {
  milestones(film) { return film.milestones.filter(([step]) => step > 0) }
  spending(film, {step}) { return [film.steps.spent[step], film.steps.spent[film.last]] }
}
