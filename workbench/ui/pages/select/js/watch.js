// The Watch view: plays the contests that Python sends.
import {Animation} from "../../../player/js/animation.js"
import {mount} from "../../../player/js/board.js"
import {readColours} from "../../../player/js/marks.js"
import {Overlay} from "../../../player/js/overlay.js"
import {write} from "../../../player/js/text.js"
import {DETAILS} from "./details.js"
import {Field} from "./field.js"
import {Film, FilmClock, FilmTransport} from "./film.js"
import {legend} from "../../../player/js/pen.js"

const FIGURES = ["means", "counts", "detail"]

class Screening extends Animation {
  shown = 0

  constructor(root, $, plots) {
    super(root, FilmClock)
    const redraw = () => this.redraw()
    const [means, counts, detail] = FIGURES.map((id, i) => new Overlay($(id), plots[i], redraw))
    Object.assign(this, {$, detail})
    this.transport = new FilmTransport($, this.clock, redraw)
    this.field = new Field($, means, counts)
    const stage = root.querySelector(".stage")
    stage.onpointermove = stage.onpointerdown = stage.onpointerleave = event => {
      this.pointer = event.type === "pointerleave" ? null : event
      redraw()
    }
  }

  // Another procedure, or a new sample, plays from the start. Other changes keep the playhead.
  receive(message) {
    const {$, clock} = this
    const film = new Film(message)
    const {info} = film
    clock.load(film)
    if (this.rewind || info.procedure !== this.film?.info.procedure) {
      clock.seek(0)
      clock.playing = !clock.calm
    }
    Object.assign(this, {film, rewind: false, shown: this.shown + 1})
    for (const id of ["title", "source", "promises", "assumes"]) write($(id), info[id])
    write($("doubts"), info.doubts.join(" "))
    $("doubts").hidden = !info.doubts.length
    const {title, axis, keys} = DETAILS[info.detail].present(this.detail, film)
    write($("detail-title"), title)
    write($("detail-axis"), axis)
    legend($("detail-legend"), ...keys)
    this.field.present(film)
    this.transport.frame(film)
    this.redraw()
  }

  draw() {
    const {film, clock, root} = this
    const {step, playing} = clock
    const scene = {film, step, colours: readColours(root), hovered: this.field.find(film, this.pointer)}
    const {note = "", pair = []} = DETAILS[film.info.detail].draw(this.detail, scene)
    write(this.$("detail-note"), note)
    this.field.draw({...scene, pair})
    this.transport.draw({run: film, moment: clock.moment()})
    const verdict = step < film.last ? "" : film.info.correct ? "right" : "wrong"
    Object.assign(root.dataset, {run: this.shown, step, playing, verdict, done: true})
  }
}

export function render({model, view}) {
  const {root, $} = mount(model, FIGURES, "This procedure cannot run with these settings:")
  const screening = new Screening(root, $, FIGURES.map(id => view.get_child_view(model[id])))
  const removed = new AbortController()
  screening.transport.listen(document, {}, removed.signal)
  $("speed").querySelector("[value='0']").remove()
  $("speed").parentNode.title = "Steps per second"
  $("repeat").onclick = () => model.send_msg({type: "repeat"})
  $("again").onclick = () => {
    screening.rewind = true
    model.send_msg({type: "again"})
  }
  model.on("dark", () => screening.redraw())
  model.on("msg:custom", message => screening.receive(message))
  model.on("remove", () => removed.abort())
  return root
}
