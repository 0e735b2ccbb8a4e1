// The text fields, sliders, check boxes and menus of a card. Each names its setting in `data-key`.
import {element} from "../../../../player/js/text.js"
import {rounded} from "./card.js"

// Writes a value, unless the user is in the middle of typing another.
export function showText(input, text) {
  if (!input.dataset.isTyping) input.value = text
}

export function onTyped(input, send) {
  input.inputMode = "decimal"
  input.oninput = () => { input.dataset.isTyping = "yes" }
  input.onblur = () => { delete input.dataset.isTyping }
  input.onchange = () => {
    delete input.dataset.isTyping
    send(input.value)
  }
}

export const numberText = value => Number.isInteger(value) ? String(value) : String(rounded(value, 4))

export class Fields {
  constructor(card, request) {
    this.inputs = [...card.querySelectorAll("[data-key]")]
    this.stops = {}
    for (const input of this.inputs) {
      const {key} = input.dataset
      const set = value => request({set: {[key]: value}})
      if (input.type === "text") {
        onTyped(input, text => request({key, text}))
      } else if (input.type === "range") {
        input.oninput = () => {
          input.dataset.isSliding = "yes"
          this.preview({[key]: this.stops[key][input.value]})
        }
        input.onpointerup = input.onblur = () => { delete input.dataset.isSliding }
        input.onchange = () => {
          delete input.dataset.isSliding
          set(this.stops[key][input.value])
        }
      } else {
        input.onchange = () => set(input.type === "checkbox" ? input.checked : input.value)
      }
    }
  }

  // Shows values that are being dragged in their text fields.
  preview(values) {
    for (const input of this.inputs) {
      if (input.type === "text" && input.dataset.key in values) showText(input, numberText(values[input.dataset.key]))
    }
  }

  // `resolved` has the values that "auto" stands for.
  show(fields, resolved = {}) {
    for (const input of this.inputs) {
      const {key} = input.dataset
      const {value, label, help, unset, stops, choices, applies, inert} = fields[key]
      Object.assign(input, {ariaLabel: label, title: `${label}. ${help}`, disabled: !applies})
      input.classList.toggle("inert", inert)
      if (input.type === "text") {
        input.placeholder = unset
        showText(input, value === null ? "" : numberText(value))
      } else if (input.type === "range") {
        if (input.dataset.isSliding) continue
        const current = value ?? resolved[key]
        this.stops[key] = [...new Set([...stops, current])].sort((a, b) => a - b)
        input.max = this.stops[key].length - 1
        Object.assign(input, {value: this.stops[key].indexOf(current), ariaValueText: String(current)})
      } else if (input.type === "checkbox") {
        input.checked = value
      } else {
        if (!input.length) input.append(...choices.map(([name, title]) => element("option", {value: name}, title)))
        input.value = value
      }
    }
  }
}
