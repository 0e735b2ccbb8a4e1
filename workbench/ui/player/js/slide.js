// The current view as a PNG, at twice the size on screen.
import {save} from "./browser.js"
import {atDensity} from "./overlay.js"
import {Picture} from "./picture.js"

const DENSITY = 2
const MARGIN = 12

function around(nodes, headroom) {
  const boxes = nodes.map(node => node.getBoundingClientRect()).filter(box => box.height)
  const [left, top] = ["left", "top"].map(side => Math.floor(Math.min(...boxes.map(box => box[side]))) - MARGIN)
  const [right, bottom] = ["right", "bottom"].map(side => Math.ceil(Math.max(...boxes.map(box => box[side]))) + MARGIN)
  return new DOMRect(left, top - headroom, right - left, bottom - top + headroom)
}

// The stage alone, or the `whole` view under a line that says which step it is.
export function saveSlide(playback, whole) {
  const {$, root, overlays, clock, presenter} = playback
  const nodes = [...root.querySelectorAll(whole ? ".stage, .side, .story" : ".stage")]
  const size = 16 * presenter.magnification
  let picture
  Object.assign(playback.pointer, {at: null, onBar: -1})
  root.classList.add("posing")
  atDensity(DENSITY, overlays, () => {
    playback.draw()
    const {paper, ink} = playback.colours
    const box = around(nodes, whole ? Math.round(1.7 * size) : 0)
    picture = new Picture(box, DENSITY, paper, new Map(overlays.map(overlay => [overlay.figure, overlay.layers])))
    for (const node of nodes) picture.paint(node)
    if (!whole) return
    Object.assign(picture.context, {font: `700 ${size}px Roboto, system-ui, sans-serif`, fillStyle: ink, textBaseline: "top"})
    picture.context.fillText([$("position").textContent, clock.moment().name].filter(Boolean).join(" · "), box.x + MARGIN, box.y + MARGIN)
  })
  root.classList.remove("posing")
  playback.draw()
  const name = `${whole ? "view" : "stage"}-step-${clock.step}.png`
  picture.canvas.toBlob(blob => save(name, blob))
}
