// The race: takes both lanes' messages, and draws them at the same number of replications.
import {Animation} from "../../../player/js/animation.js"
import {mount, offer} from "../../../player/js/board.js"
import {readColours} from "../../../player/js/marks.js"
import {Overlay} from "../../../player/js/overlay.js"
import {SLOW_MS} from "../../../player/js/transport.js"
import {fromSocket} from "../../../player/js/unpacking.js"
import {Heat, HeatClock, HeatTransport} from "./heat.js"
import {Lane} from "./lane.js"
import {Standings} from "./standings.js"

class Race extends Animation {
  heats = 0

  constructor(root, $, model, view) {
    super(root, HeatClock)
    const redraw = () => this.redraw()
    const look = viewpoint => {
      for (const lane of this.lanes) lane.$("through").selectedIndex = Number(viewpoint.centre)
      model.send_msg({type: "view", ...viewpoint, maps: false})
    }
    this.$ = $
    this.lanes = ["a", "b"].map(name => new Lane(name, $("lane"), model.get_child(name), view.get_child_view(model[name]), {redraw, look}))
    $("lane").replaceWith(...this.lanes.map(lane => lane.node))
    this.transport = new HeatTransport($, this.clock, redraw)
    this.standings = new Standings($, new Overlay($("convergence"), view.get_child_view(model.convergence), redraw), this.lanes)
    $("stop").onclick = () => model.send_msg({type: "stop"})
  }

  // After a change of problem, one lane's new run comes before the other's.
  get matched() { return this.lanes.every(({run}) => run && run.info.subject === this.lanes[0].run.info.subject) }

  receive(message) {
    const {lanes, clock} = this
    lanes.find(lane => lane.name === message.lane).receive(message)
    if (!this.matched) return
    if (message.info) {
      clock.load(new Heat(lanes.map(lane => lane.run)))
      this.began = performance.now()
      this.heats++
    }
    this.$("stop").hidden = clock.run.done || performance.now() - this.began < SLOW_MS
    this.transport.frame(clock.run)
    this.standings.frame(clock.run)
    this.redraw()
  }

  draw() {
    if (!this.matched) return
    const {run, step, playing, atEnd} = this.clock
    this.colours ??= readColours(this.root)
    for (const lane of this.lanes) lane.draw(step, this.colours)
    this.standings.draw(atEnd, this.colours)
    this.transport.draw({run, moment: {step}})
    this.publish({run: this.heats, step, playing, done: run.done})
  }
}

export function render({model, view}) {
  const {root, $, follow} = mount(model, ["convergence"], "")
  const race = new Race(root, $, model, view)
  const removed = new AbortController()
  race.transport.listen(document, {}, removed.signal)
  const tell = (type, chooser, lane = "") => { chooser.onchange = () => model.send_msg({type, lane, value: chooser.value}) }
  for (const key of ["problem", "dimension", "seed"]) tell(key, $(key))
  for (const lane of race.lanes) tell("method", lane.$("method"), lane.name)
  const showChoices = () => {
    for (const key of ["problem", "dimension"]) offer($(key), model.choices[key])
    for (const lane of race.lanes) offer(lane.$("method"), model.choices.method[lane.name])
    $("seed").value = model.choices.seed
    Object.assign($("caution"), {textContent: model.choices.caution, hidden: !model.choices.caution})
  }
  follow(["choices"], showChoices)
  model.on("dark", () => {
    race.colours = null
    race.redraw()
  })
  model.on("msg:custom", message => {
    if (message.refused) showChoices()
    else if (message.failed) model.notice = ["A run failed on the server:", "its log has the cause"]
    else if (message.status) model.notice = message.status.notice
    else {
      race.receive(fromSocket(message))
      model.send_msg({type: "more", lane: message.lane, run: message.run})
    }
  })
  model.on("remove", () => removed.abort())
  return root
}
