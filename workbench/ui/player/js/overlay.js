// A canvas laid over a Bokeh figure's frame. This is the only module that reads Bokeh's geometry.

export class Overlay {
  constructor(host, plotView, onChange) {
    this.view = plotView
    this.plot = plotView.model
    this.canvas = host.appendChild(document.createElement("canvas"))
    this.canvas.setAttribute("aria-hidden", "true")
    this.context = this.canvas.getContext("2d")
    // Bokeh repaints after every zoom, pan, resize and change of screen density.
    plotView.repainted.connect(onChange)
  }

  // Fits and clears the canvas, and says whether there is a frame to draw in.
  begin() {
    const {left, top, width, height} = this.view.frame.bbox
    if (!(width > 0 && height > 0)) return false
    const [xs, ys] = [this.plot.x_range, this.plot.y_range]
    const density = window.devicePixelRatio
    const box = [left, top, width, height, density].join()
    if (box !== this.box) {
      Object.assign(this, {box, width, height, density})
      Object.assign(this.canvas, {width: Math.round(width * density), height: Math.round(height * density)})
      this.canvas.style.cssText = `left:${left}px;top:${top}px;width:${width}px;height:${height}px`
    }
    this.geometry = [box, xs.start, xs.end, ys.start, ys.end].join()
    this.origin = [xs.start, ys.end]
    this.scale = [width / (xs.end - xs.start), height / (ys.start - ys.end)]
    this.clear(this.context)
    return true
  }

  clear(context) {
    context.setTransform(this.density, 0, 0, this.density, 0, 0)
    context.clearRect(0, 0, this.width, this.height)
  }

  x(value) { return (value - this.origin[0]) * this.scale[0] }
  y(value) { return (value - this.origin[1]) * this.scale[1] }

  // Where a pointer event is, in pixels and in data, or null outside the frame.
  locate(event) {
    const box = this.canvas.getBoundingClientRect()
    const pixel = [event.clientX - box.left, event.clientY - box.top]
    if (!(pixel[0] >= 0 && pixel[1] >= 0 && pixel[0] <= this.width && pixel[1] <= this.height)) return null
    return {pixel, data: pixel.map((p, axis) => this.origin[axis] + p / this.scale[axis])}
  }

  setRange(axis, start, end, bounded = false) {
    const range = this.plot[`${axis}_range`]
    if (bounded) range.bounds = [start, end]
    if (range.start !== start || range.end !== end) range.setv({start, end})
  }
}

// An off-screen copy of marks that pile up, so that a frame adds only the new ones.
export class Layer {
  canvas = document.createElement("canvas")
  context = this.canvas.getContext("2d")
  count = 0

  constructor(overlay) { this.overlay = overlay }

  // Starts afresh if the geometry or `key` changed. `count` is the caller's to keep.
  prepare(key, afresh = false) {
    const whole = `${this.overlay.geometry}|${key}`
    if (whole === this.key && !afresh) return false
    const {width, height} = this.overlay.canvas
    if (this.canvas.width !== width || this.canvas.height !== height) Object.assign(this.canvas, {width, height})
    this.overlay.clear(this.context)
    Object.assign(this, {key: whole, count: 0})
    return true
  }

  show(alpha = 1) {
    const context = this.overlay.context
    context.save()
    context.resetTransform()
    context.globalAlpha = alpha
    context.drawImage(this.canvas, 0, 0)
    context.restore()
  }
}
