// The IZ schedule card: γ by iteration, with handles for the first clean-up and for the decay.
import {write} from "../../../../player/js/text.js"
import {clamp, makeDraggable, rounded, setAttributes, svgElement} from "./card.js"

const FRAME = {left: 30, right: 266, top: 2, bottom: 78}
const END_X = FRAME.right - 8
// The first handle stays this far left, so that it never hides the second.
const MAX_START_X = END_X - 16
const KEY_FACTOR = 1.15

// Returns a round number that leaves room above `gamma`, to drag into.
function axisTop(gamma) {
  const unit = 10 ** Math.floor(Math.log10(1.5 * gamma))
  return unit * [1, 2, 3, 5, 10].find(multiple => multiple * unit >= 1.5 * gamma)
}

function axisLabel(value) {
  return value >= 0.01 && value < 1e4 ? String(rounded(value, 1)) : value.toExponential(0).replace("+", "")
}

// Returns the function that shows a state.
export function scheduleCard($, request, fields) {
  const [start, end] = [$("schedule-start"), $("schedule-end")]
  const width = FRAME.right - FRAME.left
  const height = FRAME.bottom - FRAME.top
  let state, saved, top
  let dragged = {}
  let isDragging = false

  const current = name => dragged[`selection.${name}`] ?? saved[name]
  const isGeometric = () => state.decay === "geometric"
  const xOf = iteration => FRAME.left + width * iteration / state.iterations
  const yOf = gamma => FRAME.bottom - height * Math.min(gamma / top, 1)
  const iterationAt = x => state.iterations * (x - FRAME.left) / width
  const gammaAt = y => top * (FRAME.bottom - y) / height
  const factorOf = h => isGeometric() ? current("ratio") ** (h - 1) : h ** -current("power")
  // The number of the clean-up that the second handle stands for.
  const lastNumber = () => Math.max(iterationAt(END_X) / current("period"), 1.1)

  function drawCurve() {
    const startX = Math.min(xOf(current("period")), MAX_START_X)
    const points = Array.from({length: 41}, (_, index) => [
      startX + (END_X - startX) * index / 40,
      yOf(current("gamma") * factorOf(1 + (lastNumber() - 1) * index / 40)),
    ])
    $("decay-line").setAttribute("points", points.join(" "))
    setAttributes(start, {cx: startX, cy: points[0][1]})
    setAttributes(end, {cx: END_X, cy: points.at(-1)[1]})
    $("clean-up-marks").toggleAttribute("hidden", Object.keys(dragged).length > 0)
  }

  function drag(values) {
    isDragging = true
    for (const [name, value] of Object.entries(values)) dragged[`selection.${name}`] = value
    fields.preview(dragged)
    drawCurve()
  }

  const dragRatio = ratio => drag({ratio: clamp(Number(ratio.toFixed(3)), 0.01, 0.999)})
  const dragPower = power => drag({power: clamp(Number(power.toFixed(2)), 0.01, 10)})
  const release = {
    commit: () => {
      isDragging = false
      request({set: dragged})
    },
    cancel: () => {
      isDragging = false
      request({set: {}})
    },
  }
  makeDraggable(start, start, {
    ...release,
    move: (x, y) => {
      // Each setting follows only once the pointer has left the handle in its direction.
      if ("selection.gamma" in dragged || Math.abs(y - yOf(saved.gamma)) > 4) {
        drag({gamma: rounded(clamp(gammaAt(y), top / 50, 2 * top), 2)})
      }
      if ("selection.period" in dragged || Math.abs(x - start.cx.baseVal.value) > 6) {
        drag({period: Math.max(Math.round(iterationAt(Math.min(x, MAX_START_X))), 1)})
      }
    },
    step: (right, up) => {
      const period = current("period")
      if (up) drag({gamma: rounded(current("gamma") * KEY_FACTOR ** up, 2)})
      else drag({period: Math.max(period + right * Math.ceil(period / 10), 1)})
    },
  })
  makeDraggable(end, end, {
    ...release,
    move: (x, y) => {
      const factor = clamp(gammaAt(y) / current("gamma"), 0.001, 1)
      if (isGeometric()) dragRatio(factor ** (1 / (lastNumber() - 1)))
      else dragPower(-Math.log(factor) / Math.log(lastNumber()))
    },
    step: (right, up) => {
      if (isGeometric()) dragRatio(current("ratio") + 0.01 * (up || right))
      else dragPower(current("power") - 0.05 * (up || right))
    },
  })

  const buttons = [...$("procedures").querySelectorAll("button")]
  for (const button of buttons) button.onclick = () => request({set: {"selection.procedure": button.value}})

  // A dot is a clean-up that finished, and a cross one that was stopped.
  function mark([iteration, gamma, isFinished]) {
    const [cx, cy] = [xOf(iteration), yOf(gamma)]
    return isFinished ? svgElement("circle", {cx, cy, r: 2.8}) : svgElement("path", {d: `M${cx - 3} ${cy - 3}l6 6m0-6l-6 6`})
  }

  return (next, values) => {
    if (isDragging) return
    state = next
    dragged = {}
    saved = {gamma: state.gamma, period: state.period, ratio: values["selection.ratio"].value, power: values["selection.power"].value}
    top = axisTop(state.gamma)
    fields.show(values)
    for (const button of buttons) button.ariaPressed = String(button.value === values["selection.procedure"].value)
    for (const input of $("schedule-body").querySelectorAll("input")) input.parentElement.hidden = input.disabled
    $("schedule-body").hidden = !state.on
    $("schedule-curve").classList.toggle("inert", values["selection.gamma"].inert)
    write($("gamma-top"), axisLabel(top))
    write($("last-iteration"), state.iterations.toLocaleString("en-US"))
    write($("finished-count"), state.summary)
    $("clean-up-marks").replaceChildren(...state.marks.map(mark))
    drawCurve()
  }
}
