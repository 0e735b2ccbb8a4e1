// Lines, boxes and legends, in a figure's own units.
import {sample} from "./marks.js"
import {element} from "./text.js"

// Far outside the frame, a canvas loses its way.
const within = pixel => Math.max(-1e5, Math.min(pixel, 1e5))

export function trace(overlay, points) {
  overlay.context.beginPath()
  for (const [x, y] of points) overlay.context.lineTo(within(overlay.x(x)), within(overlay.y(y)))
}

export function line(overlay, points, colour, width, dash = []) {
  const {context} = overlay
  trace(overlay, points)
  Object.assign(context, {strokeStyle: colour, lineWidth: width, lineJoin: "round"})
  context.setLineDash(dash)
  context.stroke()
  context.setLineDash([])
}

export function corners(left, right, low, high) {
  return [[left, low], [left, high], [right, high], [right, low]]
}

export function shade(overlay, points, colour) {
  trace(overlay, points)
  overlay.context.fillStyle = colour
  overlay.context.fill()
}

// Each entry is a text, and then what `sample` takes. Those that are false are left out.
export function legend(node, ...entries) {
  node.replaceChildren(...entries.filter(Boolean).map(([text, ...look]) => element("span", {}, sample(...look), text)))
}

export function padded(values) {
  const finite = values.filter(Number.isFinite)
  const [low, high] = [Math.min(...finite), Math.max(...finite)]
  const margin = 0.06 * (high - low) || 1
  return [low - margin, high + margin]
}
