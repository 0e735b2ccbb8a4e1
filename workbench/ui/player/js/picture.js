// Paints part of the page onto one canvas, where the browser laid it out: boxes, text, keys and canvases.

function zoomOf(node) {
  return node ? (parseFloat(getComputedStyle(node).zoom) || 1) * zoomOf(node.parentElement) : 1
}

export class Picture {
  // `box` is in the window's pixels. `layers` gives the canvases under an element that hides its own.
  constructor(box, density, paper, layers) {
    Object.assign(this, {density, layers})
    this.canvas = Object.assign(document.createElement("canvas"), {width: density * box.width, height: density * box.height})
    const context = (this.context = this.canvas.getContext("2d"))
    context.setTransform(density, 0, 0, density, -density * box.x, -density * box.y)
    context.fillStyle = paper
    context.fillRect(box.x, box.y, box.width, box.height)
  }

  paint(node) {
    const {context} = this
    const [style, box] = [getComputedStyle(node), node.getBoundingClientRect()]
    if (style.display === "none" || style.visibility === "hidden") return
    context.save()
    this.paintBox(node, style, box)
    if (node.localName === "svg") this.paintKey(node, box)
    else if (node.localName === "canvas") this.paintCanvas(node)
    else if (this.layers.has(node)) this.layers.get(node).forEach(layer => this.paintCanvas(layer))
    else if (node.localName === "select") this.paintWords(node, node.selectedOptions[0]?.text ?? "", box, "center")
    else {
      if (style.overflow !== "visible") {
        context.beginPath()
        context.rect(box.x, box.y, box.width, box.height)
        context.clip()
      }
      for (const child of node.childNodes) {
        if (child.nodeType === Node.TEXT_NODE) this.paintText(child)
        else if (child.nodeType === Node.ELEMENT_NODE) this.paint(child)
      }
    }
    context.restore()
  }

  paintBox(node, style, {x, y, width, height}) {
    const {context} = this
    const stops = style.backgroundImage.match(/(color|rgba?)\([^)]*\)/g)
    const ramp = stops && context.createLinearGradient(x, 0, x + width, 0)
    stops?.forEach((colour, i) => ramp.addColorStop(i / (stops.length - 1), colour))
    context.beginPath()
    context.roundRect(x, y, width, height, parseFloat(style.borderRadius) || 0)
    context.fillStyle = ramp ?? style.backgroundColor
    context.fill()
    if (!parseFloat(style.borderTopWidth) || node.localName === "select") return
    context.strokeStyle = style.borderTopColor
    context.stroke()
  }

  paintCanvas(canvas) {
    const {x, y, width, height} = canvas.getBoundingClientRect()
    const snap = value => Math.round(value * this.density) / this.density
    if (canvas.width && canvas.height) this.context.drawImage(canvas, snap(x), snap(y), width, height)
  }

  // One of the samples that marks.js makes.
  paintKey(svg, box) {
    const {context} = this
    const [view, style] = [svg.viewBox.baseVal, getComputedStyle(svg.firstChild)]
    const [across, up = across] = style.scale === "none" ? [1] : style.scale.split(" ").map(Number)
    const size = box.height / view.height
    const transform = new DOMMatrix().translate(box.x - view.x * size, box.y - view.y * size)
      .scale(size * across, size * up).multiply(new DOMMatrix(style.transform))
    context.setTransform(context.getTransform().multiply(transform))
    context.setLineDash(style.strokeDasharray.match(/[\d.]+/g) ?? [])
    Object.assign(context, {fillStyle: style.fill, strokeStyle: style.stroke, lineWidth: parseFloat(style.strokeWidth), globalAlpha: style.opacity})
    const path = new Path2D(svg.firstChild.getAttribute("d"))
    if (style.fill !== "none") context.fill(path)
    if (style.stroke !== "none") context.stroke(path)
  }

  // A line at a time, as the browser broke them.
  paintText(text) {
    const range = document.createRange()
    const lines = []
    for (const {index} of text.data.matchAll(/\S/gu)) {
      const end = index + String.fromCodePoint(text.data.codePointAt(index)).length
      range.setStart(text, lines.at(-1)?.start ?? index)
      range.setEnd(text, end)
      const boxes = [...range.getClientRects()].filter(box => box.width > 0)
      if (lines.length && boxes.every(box => box.top === boxes[0].top)) lines.at(-1).end = end
      else lines.push({start: index, end})
    }
    for (const {start, end} of lines) {
      range.setStart(text, start)
      range.setEnd(text, end)
      this.paintWords(text.parentElement, range.toString().replace(/\s+/g, " "), range.getBoundingClientRect())
    }
  }

  paintWords(node, words, box, align = "left") {
    const {context} = this
    const style = getComputedStyle(node)
    const upright = style.writingMode === "horizontal-tb"
    const length = upright ? box.width : box.height
    context.save()
    context.font = `${style.fontWeight} ${parseFloat(style.fontSize) * zoomOf(node)}px ${style.fontFamily}`
    Object.assign(context, {fillStyle: style.color, textAlign: align})
    const {fontBoundingBoxAscent: above, fontBoundingBoxDescent: below} = context.measureText(words)
    context.translate(box.x + box.width / 2, box.y + box.height / 2)
    if (!upright) context.rotate(-Math.PI / 2)
    context.fillText(words, align === "left" ? -length / 2 : 0, (above - below) / 2, length + 1)
    context.restore()
  }
}
