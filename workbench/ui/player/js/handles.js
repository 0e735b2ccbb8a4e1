// The handles over the stage, by which cuts, Voronoi sites and the saturation ellipse are changed.
import {DividerHandle, EllipseHandle} from "./handle_kinds.js"
import {element, write} from "./text.js"

const HANDLE_ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]}
const HANDLE_ADDERS = {"vertical-cut": "Add a vertical cut", "horizontal-cut": "Add a horizontal cut", site: "Add a Voronoi site"}
// Keys that follow one another within this time make one change.
const KEY_PAUSE_MS = 300
// A change that no run has answered by now was refused, and its handle goes back.
const ANSWER_WAIT_MS = 2500
const REMOVAL_PIXELS = 24

// Returns the middle of the widest gap that the positions leave between the two ends.
function widestGap(positions, low, high) {
  const edges = [low, ...positions, high].sort((a, b) => a - b)
  const gaps = edges.slice(1).map((edge, i) => edge - edges[i])
  const widest = gaps.indexOf(Math.max(...gaps))
  return edges[widest] + gaps[widest] / 2
}

export class Handles {
  buttons = new Map()
  kinds = new Map()
  // The settings as the user has left them, until a run with those settings arrives.
  draft = null
  unsent = {}
  drag = null

  constructor($, root, stage, {redraw, send}) {
    Object.assign(this, {$, root, stage, redraw, send})
    this.ellipse = element("i", {className: "ellipse"})
    this.readout = element("output", {className: "readout"})
    this.adders = Object.entries(HANDLE_ADDERS).map(([tool, textContent]) => element("button", {className: "adder", textContent, onclick: () => this.add(tool)}))
    this.layer = element("div", {className: "handles", role: "group", ariaLabel: "Cuts, sites and saturation", hidden: true},
      this.ellipse, this.readout, ...this.adders)
    $("stage").after(this.layer)
    for (const type of ["focusin", "focusout"]) this.layer.addEventListener(type, redraw)
  }

  draw({run, moment, layers}) {
    const {overlay} = this.stage
    const editable = !this.root.classList.contains("fixed") && !run.info.file && run.view.regions && overlay.width
    this.layer.hidden = !editable
    if (!editable) return
    if (run !== this.run && this.isAnswered(run.settings)) this.draft = null
    this.run = run
    const settings = this.draft ?? run.settings
    const kinds = layers.borders ? settings.dividers.map((_, index) => new DividerHandle(run, settings, index)).filter(kind => kind.moves.length) : []
    if (!this.drag) this.centre = Number.isFinite(run.steps.at("estimate", moment.settled)) ? this.stage.answer : null
    const inFrame = ([x, y]) => x >= 0 && y >= 0 && x <= overlay.width && y <= overlay.height
    const hasEllipse = settings.radius !== null && layers.saturation && this.centre && inFrame(this.centre)
    if (hasEllipse) kinds.push(...(run.view.columns.length === 2 ? [null, 0, 1] : [null]).map(axis => new EllipseHandle(run, settings, this.centre, axis)))
    this.kinds = new Map(kinds.map(kind => [kind.id, kind]))
    this.adders[1].hidden = run.view.columns.length < 2

    const key = [overlay.geometry, this.stage.views, layers.borders, hasEllipse && this.centre].join()
    if (key !== this.key || settings !== this.drawn) this.arrange(hasEllipse ? kinds.at(-1) : null, inFrame)
    Object.assign(this, {key, drawn: settings})
    const active = kinds.length && this.layer.querySelector(".handle:focus")
    write(this.readout, !active ? "" : this.drag?.removing ? "Let go to remove it" : active.ariaLabel)
  }

  isAnswered(settings) {
    const digest = ({dividers, radius, stretch}) => JSON.stringify([dividers.map(({column, x}) => [column, x].join()).sort(), radius, stretch])
    return this.draft && !this.drag && !Object.keys(this.unsent).length && digest(settings) === digest(this.draft)
  }

  arrange(ellipse, inFrame) {
    const {overlay} = this.stage
    const pixels = length => `${length * overlay.magnification}px`
    this.layer.style.cssText = overlay.canvas.style.cssText
    this.ellipse.hidden = !ellipse
    if (ellipse) {
      const [[x, y], [across, up]] = [this.centre, ellipse.radii(overlay)]
      Object.assign(this.ellipse.style, {left: pixels(x - across), top: pixels(y - up), width: pixels(2 * across), height: pixels(2 * up)})
    }
    for (const [id, button] of this.buttons) {
      if (this.kinds.has(id)) continue
      if (button.matches(":focus")) this.adders[0].focus()
      button.remove()
      this.buttons.delete(id)
    }
    for (const [id, kind] of this.kinds) {
      const button = this.buttons.get(id) ?? this.makeButton(id)
      const [x, y] = kind.place(overlay)
      const removal = kind.removable ? " Drag it off the stage, or press Delete, to remove it." : ""
      Object.assign(button, {
        className: `handle ${kind.look}`, ariaLabel: kind.name, title: `${kind.name}. Drag it, or use the arrow keys.${removal}`,
        hidden: !inFrame([x ?? 0, y ?? 0]) && this.drag?.id !== id,
      })
      Object.assign(button.style, {left: x === null ? "" : pixels(x), top: y === null ? "" : pixels(y)})
    }
  }

  makeButton(id) {
    const button = element("button", {
      onpointerdown: event => {
        if (event.button !== 0) return
        button.setPointerCapture(event.pointerId)
        button.focus()
        this.drag = {id, from: [event.clientX, event.clientY], kind: this.kinds.get(id), draft: this.draft}
      },
      onpointermove: event => this.drag?.id === id && this.dragTo(event),
      onpointerup: () => this.drop(),
      onpointercancel: () => this.cancelDrag(),
      onkeydown: event => this.press(this.kinds.get(id), event),
    })
    this.buttons.set(id, button)
    return this.layer.appendChild(button)
  }

  dragTo(event) {
    const {drag, stage: {overlay}} = this
    if (!drag.moved && Math.hypot(event.clientX - drag.from[0], event.clientY - drag.from[1]) < 3) return
    const box = overlay.canvas.getBoundingClientRect()
    const pixel = [event.clientX - box.left, event.clientY - box.top].map(length => length / overlay.magnification)
    const outside = drag.kind.moves?.some(([axis]) => pixel[axis] < -REMOVAL_PIXELS || pixel[axis] > [overlay.width, overlay.height][axis] + REMOVAL_PIXELS)
    Object.assign(drag, {moved: true, removing: outside})
    this.draft = drag.kind.dragTo(overlay, pixel)
    this.redraw()
  }

  drop() {
    const {drag} = this
    this.drag = null
    if (drag?.moved) this.change(drag.kind, drag.removing ? drag.kind.removed() : this.draft, 0)
  }

  cancelDrag() {
    if (this.drag) Object.assign(this, {draft: this.drag.draft, drag: null})
    this.redraw()
  }

  press(kind, event) {
    const steps = HANDLE_ARROWS[event.key]?.map(step => step * (event.shiftKey ? 10 : 1))
    if (event.altKey || event.ctrlKey || event.metaKey) return
    // Several keys may come within one frame.
    if (this.draft) Object.assign(kind, {settings: this.draft, divider: this.draft.dividers[kind.index]})
    if (event.key === "Escape") {
      if (this.drag) this.cancelDrag()
      else this.root.focus()
    } else if (this.drag || (kind.removable && !kind.divider)) return
    else if (steps) this.change(kind, kind.nudge(steps), KEY_PAUSE_MS)
    else if (kind.removable && ["Delete", "Backspace"].includes(event.key)) {
      if (!event.repeat) this.change(kind, kind.removed(), 0)
    } else return
    event.preventDefault()
  }

  // Shows the new settings at once, and asks Python for their run after `delay`.
  change(kind, settings, delay) {
    this.redraw()
    if (settings === kind.settings && !this.draft) return
    this.draft = settings
    Object.assign(this.unsent, kind.options(settings))
    clearTimeout(this.timer)
    this.timer = setTimeout(() => {
      this.send({type: "edit", options: this.unsent})
      this.unsent = {}
      this.timer = setTimeout(() => {
        if (this.drag) this.drag.draft = null
        else this.draft = null
        this.redraw()
      }, ANSWER_WAIT_MS)
    }, delay)
  }

  // Adds a cut or a site where there is most room. The arrow keys then move it.
  add(tool) {
    const {view, info, settings} = this.run
    const at = view.columns.map(variable => {
      const taken = settings.dividers.flatMap(({column, x}) => (column === null ? [x[variable]] : column === variable ? x : []))
      return widestGap(taken, info.low[variable], info.high[variable])
    })
    this.send({type: "place", tool, at: [at[0], at[1] ?? 0]})
  }
}
