// The cards of the partition, the coefficients and the IZ schedule.
/* global MARKUP */
import {byId, element} from "../../../../player/js/text.js"
import {buildCards, keepDrawn, requester} from "./card.js"
import {Fields} from "./fields.js"
import {partitionCard} from "./partitions.js"
import {scheduleCard} from "./schedule.js"
import {triangleCard} from "./triangle.js"

const CARDS = {partition: partitionCard, coefficients: triangleCard, schedule: scheduleCard}

export function render({model}) {
  const root = buildCards(MARKUP)
  const $ = byId(root)
  const drawers = Object.entries(CARDS).map(([name, build]) => {
    const card = $(`${name}-card`)
    const request = requester(model, card)
    const show = build($, request, new Fields(card, request))
    return () => {
      const state = model.state[name]
      card.hidden = !state
      if (!state) return
      show(state, model.state.fields)
      const notes = card.querySelector(".notes")
      if (notes.textContent !== state.notes.join("")) notes.replaceChildren(...state.notes.map(note => element("p", {}, note)))
    }
  })
  keepDrawn(model, root, () => drawers.forEach(draw => draw()))
  return root
}
