// Earlier runs' curves: the last few as ghosts, and any that the user pinned.
import {element} from "./text.js"

const GHOSTS = 3
const LETTERS = "ABCDEF"

// Where the truth is unknown, the estimate stands in for it.
function curve(run) {
  const copy = name => run.steps.data[name].slice(0, run.steps.rows)
  const {subject, label, link} = run.info
  return {subject, label, link, spent: copy("spent"), truth: copy(run.steps.has("truth") ? "truth" : "estimate")}
}

export class History {
  ghosts = []
  pins = []

  constructor($, onChange) {
    Object.assign(this, {$, onChange})
    $("pin").onclick = () => {
      const letter = [...LETTERS].find(letter => !this.pins.some(pin => pin.letter === letter))
      this.pins.push({...curve(this.run), letter})
      this.refresh()
    }
  }

  // Curves of another surface are not comparable: its ghosts go, and its pins wait.
  follow(run) {
    if (this.run !== run && this.run?.done && this.run.info.link) this.ghosts.push(curve(this.run))
    this.ghosts = this.ghosts.filter(({subject, link}) => subject === run.info.subject && link !== run.info.link).slice(-GHOSTS)
    this.run = run
    this.refresh()
  }

  get pinned() { return this.pins.filter(pin => pin.subject === this.run.info.subject) }

  refresh() {
    const {$, run} = this
    if (this.pins.length === LETTERS.length && this.pinned.length < this.pins.length) {
      this.pins.splice(this.pins.findIndex(pin => !this.pinned.includes(pin)), 1)
    }
    const isPinned = this.pins.some(pin => pin.link === run.info.link)
    $("pin").disabled = !run.done || !run.info.link || isPinned || this.pins.length === LETTERS.length
    $("pins").replaceChildren(...this.pinned.map(pin => element("button", {
      title: `${pin.label}. Click to unpin.`,
      onclick: () => {
        this.pins = this.pins.filter(other => other !== pin)
        this.refresh()
      },
    }, element("b", {}, pin.letter), element("span", {}, pin.label), "×")))
    this.onChange()
  }
}
