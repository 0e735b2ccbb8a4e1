// One method's half of the race: its chooser, stage and caption.
import {Hover} from "../../../player/js/hover.js"
import {sample} from "../../../player/js/marks.js"
import {Overlay} from "../../../player/js/overlay.js"
import {RunRecord} from "../../../player/js/record.js"
import {Slice} from "../../../player/js/slice.js"
import {Stage} from "../../../player/js/stage.js"
import {byId, element, write} from "../../../player/js/text.js"
import {stepAt} from "./heat.js"

const LINES = {a: {colour: "ink", dashes: []}, b: {colour: "rival", dashes: [7, 3]}}
const CHOICES = {fill: "probability", background: "surface", layers: {borders: true, points: true, candidates: true, saturation: true}}

export class Lane {
  constructor(name, template, figure, plot, {redraw, look}) {
    this.node = template.content.firstElementChild.cloneNode(true)
    const $ = byId(this.node)
    Object.assign(this, {name, $, ...LINES[name]})
    this.node.dataset.lane = this.node.style.gridArea = name
    $("letter").textContent = name.toUpperCase()
    $("method").ariaLabel = `Method ${name.toUpperCase()}`
    $("method").before(this.key())
    $("stage").prepend(element("div", {className: "figure"}, figure))
    this.stage = new Stage($, new Overlay($("stage"), plot, redraw))
    this.hover = new Hover($, this.stage, redraw)
    this.slice = new Slice($, () => look(this.slice.viewpoint))
  }

  key() { return sample("line", this.colour, `stroke-width: 3; stroke-dasharray: ${this.dashes.join() || "none"}`) }

  get title() { return this.$("method").selectedOptions[0].text }

  receive(message) {
    if (message.run < this.run?.number) return
    if (message.info) this.run = new RunRecord(message.run, message.info)
    const {run, $} = this
    if (message.run !== run?.number) return
    run.take(message)
    if (message.view) {
      this.stage.present(run)
      this.slice.present(run.view)
      write($("settings"), ($("settings").title = run.info.label))
    }
    this.stage.backdrop.frame(run)
  }

  draw(replications, colours) {
    const {run} = this
    const step = (this.step = stepAt(run, replications))
    const moment = run.moment(step, null, 1)
    const scene = {run, moment: {...moment, points: moment.points ?? 0}, colours, ...CHOICES}
    this.stage.draw(scene, this.hover)
    this.hover.showTip(scene)
    const cost = run.steps.at("spent", 0).toLocaleString("en-US")
    write(this.$("caption"), run.story[step]?.[0] ?? `Its first step ends at replication ${cost}.`)
    if (this.node.dataset.step !== String(step)) this.node.dataset.step = step
  }
}
