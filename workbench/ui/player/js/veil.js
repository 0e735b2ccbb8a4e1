// The infeasible part of the stage: a grey veil with a hatch, under a line along its edge.
import {Layer} from "./overlay.js"

const HATCH_PITCH = 9

export class Veil {
  constructor(overlay) {
    this.overlay = overlay
    this.layer = new Layer(overlay)
  }

  draw({run, projection, colours, key}) {
    const rings = run.view.infeasible?.rings
    if (!rings) return
    if (this.layer.prepare(key)) this.paint(projection.polygons(rings), colours)
    // A region's fill speaks of its feasible part alone, so it is wiped from under the veil.
    const context = this.overlay.context
    context.save()
    context.globalCompositeOperation = "destination-out"
    context.fillStyle = colours.ink
    context.fill(this.path, "evenodd")
    context.restore()
    this.layer.show()
  }

  paint(rings, colours) {
    const {width, height} = this.overlay
    const context = this.layer.context
    this.path = new Path2D()
    for (const ring of rings) {
      for (const [i, [x, y]] of ring.entries()) this.path[i ? "lineTo" : "moveTo"](x, y)
    }
    context.save()
    context.clip(this.path, "evenodd")
    context.fillStyle = colours.veil
    context.fillRect(0, 0, width, height)
    context.beginPath()
    for (let x = -height; x < width; x += HATCH_PITCH) {
      context.moveTo(x, 0)
      context.lineTo(x + height, height)
    }
    Object.assign(context, {strokeStyle: colours.muted, lineWidth: 1, globalAlpha: 0.55})
    context.stroke()
    Object.assign(context, {lineWidth: 3, lineJoin: "round", globalAlpha: 1})
    context.stroke(this.path)
    context.restore()
  }
}
