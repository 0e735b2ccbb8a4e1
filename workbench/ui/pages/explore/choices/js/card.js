// What the cards share: their markup, requests to the server, and dragging.
import {element, write} from "../../../../player/js/text.js"

export function buildCards(markup) {
  return element("div", {className: "choices", innerHTML: markup})
}

// The number of each component's latest request.
const awaited = new WeakMap()

// Returns a function that asks the server for a change on behalf of one card.
export function requester(model, card) {
  return request => {
    awaited.set(card.parentElement, (awaited.get(card.parentElement) ?? model.reply.number ?? 0) + 1)
    model.send_msg({card: card.id, number: awaited.get(card.parentElement), ...request})
  }
}

// Draws now, when the state changes, and after every reply, which undoes a refused edit.
// It waits for the reply to the latest request, or a handle would jump back between quick edits.
export function keepDrawn(model, root, draw) {
  const update = () => {
    if (awaited.has(root) && awaited.get(root) !== model.reply.number) return
    draw()
    for (const card of root.querySelectorAll("section")) {
      write(card.querySelector(".fault"), card.id === model.reply.card ? model.reply.fault : "")
    }
  }
  model.on("state", update)
  model.on("reply", update)
  update()
}

export function setAttributes(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value)
  return node
}

export function svgElement(tag, attributes) {
  return setAttributes(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes)
}

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high)
export const rounded = (value, digits) => Number(value.toPrecision(digits))

const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]}

// A drag on `area` calls `move` with positions in the picture's units, and an arrow key on `handle`
// calls `step` with a direction. Letting go of either calls `commit`. Escape calls `cancel`.
export function makeDraggable(handle, area, {move, step, commit, cancel}) {
  let isPressed = false
  let isMoved = false
  const moveTo = event => {
    const toPicture = handle.ownerSVGElement.getScreenCTM().inverse()
    const {x, y} = new DOMPoint(event.clientX, event.clientY).matrixTransform(toPicture)
    isMoved = true
    move(x, y)
  }
  const end = action => {
    const wasMoved = isMoved
    isPressed = isMoved = false
    if (wasMoved) action()
  }
  area.addEventListener("pointerdown", event => {
    if (event.button) return
    isPressed = true
    area.setPointerCapture(event.pointerId)
    event.preventDefault()
    handle.focus({preventScroll: true, focusVisible: false})
    if (event.target !== handle) moveTo(event)
  })
  area.addEventListener("pointermove", event => isPressed && moveTo(event))
  area.addEventListener("pointerup", () => end(commit))
  area.addEventListener("pointercancel", () => end(cancel))
  handle.addEventListener("keydown", event => {
    if (event.key === "Escape") end(cancel)
    if (!(event.key in ARROWS)) return
    event.preventDefault()
    event.stopPropagation() // The player would take the arrow for a step.
    isMoved = true
    step(...ARROWS[event.key])
  })
  handle.addEventListener("keyup", event => event.key in ARROWS && end(commit))
  handle.addEventListener("blur", () => end(commit))
}
