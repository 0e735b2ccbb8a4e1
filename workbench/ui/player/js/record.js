// A run as it arrives from Python, and lookups into it by step.

export const KIND = {initial: 0, search: 1, cleanUp: 2, final: 3, certify: 5}

class Columns {
  rows = 0
  widths = {}
  data = {}

  append({rows, columns}) {
    for (const [name, values] of Object.entries(columns)) {
      const width = (this.widths[name] = values.length / rows)
      const needed = (this.rows + rows) * width
      const old = this.data[name]
      if (!old || old.length < needed) {
        // Bokeh's arrays are subclasses of the typed arrays; `subarray` needs the plain ones.
        this.data[name] = new (Object.getPrototypeOf(values.constructor))(2 * needed)
        if (old) this.data[name].set(old)
      }
      this.data[name].set(values, this.rows * width)
    }
    this.rows += rows
  }

  has(name) { return name in this.data }
  at(name, row, offset = 0) { return this.data[name]?.[row * this.widths[name] + offset] }
  list(name, row) {
    const width = this.widths[name]
    return this.data[name].subarray(row * width, (row + 1) * width)
  }

  // How many rows belong to `step` or to earlier steps. Any rising column can stand for the step.
  upTo(step, column = "step") {
    let [low, high] = [0, this.rows]
    while (low < high) {
      const middle = (low + high) >> 1
      if (this.data[column][middle] <= step) low = middle + 1
      else high = middle
    }
    return low
  }
}

// For each point, its latest row in a log, as of some step.
class Latest {
  rows = []
  read = 0

  constructor(log) { this.log = log }

  seek(step) {
    const end = this.log.upTo(step)
    if (end < this.read) [this.rows, this.read] = [[], 0]
    for (; this.read < end; this.read++) this.rows[this.log.data.point[this.read]] = this.read
    return this
  }

  get(name, point) { return this.log.data[name]?.[this.rows[point]] }
}

const TABLES = ["steps", "points", "observations", "draws", "candidates", "saturation", "screening", "cleanups", "marks"]

export class RunRecord {
  story = []
  maps = []
  criteria = []
  roles = []
  done = false

  constructor(number, info) {
    Object.assign(this, {number, info})
    for (const name of TABLES) this[name] = new Columns()
    this.observed = new Latest(this.observations)
    this.saturated = new Latest(this.saturation)
    this.screened = new Latest(this.screening)
  }

  take(message) {
    const known = this.draws.rows
    for (const [name, rows] of Object.entries(message.tables)) this[name]?.append(rows)
    for (let row = known; row < this.draws.rows; row++) {
      // A point that is drawn again keeps the look of the step that made it.
      const point = this.draws.at("point", row)
      if (this.points.at("step", point) === this.draws.at("step", row)) this.criteria[point] = this.draws.at("criterion", row)
    }
    this.story.push(...message.story)
    if (message.view) [this.view, this.maps] = [message.view, []]
    if (message.view) this.takeSettings(message.view)
    this.maps.push(...(message.maps ?? []))
    this.roles = message.roles
    this.done = message.done
  }

  takeSettings({settings}) { this.settings = settings }

  get tuned() { return this.info.floor !== null }
  get last() { return this.steps.rows - 1 }

  phases(step) { return this.story[step][1] }

  // What is on show at a step, or in one of its phases.
  moment(step, phase, progress) {
    const name = phase === null ? null : this.phases(step)[phase]?.[0] ?? null
    const draw = this.draws.upTo(step) - 1
    const fresh = draw >= 0 && this.draws.at("step", draw) === step
    const early = ["Scores", "Draw", "Candidates", "Screen", "Contenders"].includes(name)
    const settled = early ? step - 1 : step
    return {
      step, phase, name, progress, draw, fresh, settled,
      kind: this.steps.at("kind", step),
      points: this.steps.at("points", settled),
      // The drawn region, once the roulette has stopped.
      region: fresh && name !== "Scores" && !(name === "Draw" && progress < 1)
        ? this.draws.at("region", draw) : -1,
    }
  }
}
