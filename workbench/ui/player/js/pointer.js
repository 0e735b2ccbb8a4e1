// Hovering and clicking on the stage and the roulette bar.
import {describePoint, describeRegion} from "./inspector.js"
import {write} from "./text.js"

export class Pointer {
  hovered = -1
  inspected = -1
  guide = null
  at = null

  constructor($, stage, why, {redraw, place}) {
    Object.assign(this, {$, stage})
    const host = $("stage")
    const then = action => event => {
      action(event)
      redraw()
    }
    host.addEventListener("pointermove", then(event => {
      this.at = event.buttons ? null : stage.overlay.locate(event)
      this.onBar = -1
    }), true)
    host.addEventListener("pointerleave", then(() => { this.at = null }))
    host.addEventListener("pointerdown", event => { this.pressed = event }, true)
    host.addEventListener("pointerup", then(event => {
      const at = stage.overlay.locate(event)
      const dragged = !this.pressed || Math.hypot(event.clientX - this.pressed.clientX, event.clientY - this.pressed.clientY) > 4
      if (!at || dragged || event.button !== 0) return
      if (this.tool === "inspect") this.toggle(stage.regions.at(at.pixel))
      else place(this.tool, at.data)
    }), true)
    why.canvas.onpointermove = then(event => { this.onBar = why.at(event) })
    why.canvas.onpointerleave = then(() => { this.onBar = -1 })
    why.canvas.onclick = then(event => this.toggle(why.at(event)))
    $("uninspect").onclick = then(() => this.toggle(-1))
  }

  get tool() { return this.stage.regions.polygons.length ? this.$("tool").value : "inspect" }

  toggle(region) { this.inspected = region === this.inspected ? -1 : region }

  // Before the stage is drawn.
  aim(run) {
    const {overlay, regions} = this.stage
    if (!(this.inspected < run.view.regions?.starts.length - 1)) this.inspected = -1
    const [x, y] = this.at?.pixel ?? []
    this.hovered = this.at && this.tool === "inspect" ? regions.at([x, y]) : this.onBar ?? -1
    this.guide = this.at && {
      "vertical-cut": [[x, 0], [x, overlay.height]],
      "horizontal-cut": [[0, y], [overlay.width, y]],
      site: [[x - 8, y], [x, y - 8], [x + 8, y], [x, y + 8], [x - 8, y]],
    }[this.tool]
  }

  // After it is drawn.
  showTip(scene) {
    const tip = this.$("tip")
    let text = ""
    if (this.at && this.tool === "inspect" && scene.projection) {
      const point = scene.layers.points ? this.stage.points.at(scene, this.at.pixel) : -1
      const region = this.stage.regions.at(this.at.pixel)
      text = point >= 0 ? describePoint(scene, point) : region >= 0 ? describeRegion(scene, region) : ""
    }
    tip.hidden = !text
    if (!text) return
    write(tip, text)
    const {canvas, width, height} = this.stage.overlay
    const [x, y] = this.at.pixel
    tip.style.left = `${parseFloat(canvas.style.left) + x}px`
    tip.style.top = `${parseFloat(canvas.style.top) + y}px`
    tip.style.width = "max-content"
    tip.style.translate = [x > width / 2, y > height / 2].map(far => (far ? "calc(-100% - 12px)" : "12px")).join(" ")
  }
}
