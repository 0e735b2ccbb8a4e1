// The tip for the point or region under the pointer.
import {describePoint, describeRegion} from "./inspector.js"
import {write} from "./text.js"

export class Hover {
  at = null

  constructor($, stage, redraw) {
    Object.assign(this, {$, stage})
    const move = at => {
      this.at = at
      redraw()
    }
    $("stage").addEventListener("pointermove", event => move(event.buttons ? null : stage.overlay.locate(event)), true)
    $("stage").addEventListener("pointerleave", () => move(null))
  }

  get tool() { return "inspect" }

  // After the stage is drawn.
  showTip(scene) {
    const tip = this.$("tip")
    let text = ""
    if (this.at && this.tool === "inspect" && scene.projection) {
      const point = scene.layers.points ? this.stage.points.at(scene, this.at.pixel) : -1
      const region = this.stage.regions.at(this.at.pixel, scene.moment.region)
      const sliced = this.stage.regions.at(this.at.pixel)
      text = point >= 0 ? describePoint(scene, point) : region >= 0 ? describeRegion(scene, region) : ""
      if (point < 0 && sliced >= 0 && sliced !== region) text += `\nThe drawn region is off this slice here. The colour is region ${sliced + 1}'s.`
    }
    tip.hidden = !text
    if (!text) return
    write(tip, text)
    const {canvas, width, height, magnification} = this.stage.overlay
    const [x, y] = this.at.pixel
    tip.style.left = `${parseFloat(canvas.style.left) / magnification + x}px`
    tip.style.top = `${parseFloat(canvas.style.top) / magnification + y}px`
    tip.style.width = "max-content"
    tip.style.translate = [x > width / 2, y > height / 2].map(far => (far ? "calc(-100% - 12px)" : "12px")).join(" ")
  }
}
