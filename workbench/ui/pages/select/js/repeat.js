// The Repeat view's controls and table.
import {ignoreSecondClicks} from "../../../common/clicks.js"
import {mount, tableRow} from "../../../player/js/board.js"
import {element, write} from "../../../player/js/text.js"

export function render({model}) {
  const {root, $, follow} = mount(model, ["achieved", "cost"], "Nothing can be repeated with these settings:")
  const count = value => value.toLocaleString("en-US")
  const choose = (key, value) => model.send_msg({type: "choose", key, value})
  const chips = model.choices.procedures.map(([value, title]) => element("button", {value}, title))
  for (const chip of chips) {
    chip.onclick = () => {
      const chosen = chips.filter(other => (other.ariaPressed === "true") !== (other === chip))
      if (!chosen.length) return
      chip.ariaPressed = String(chosen.includes(chip))
      choose("compare", chosen.map(other => other.value))
    }
  }
  $("procedures").append(...chips)
  $("repeats").onchange = () => choose("repeats", Number($("repeats").value))
  ignoreSecondClicks($("start").parentNode)
  $("start").onclick = () => model.send_msg({type: model.progress.running ? "cancel" : "start"})
  $("csv").onclick = () => model.send_msg({type: "csv"})

  follow(["choices"], () => {
    const {procedures, stops, repeats} = model.choices
    for (const [i, [, , chosen]] of procedures.entries()) chips[i].ariaPressed = String(chosen)
    $("repeats").replaceChildren(...stops.map(value => element("option", {value, selected: value === repeats}, count(value))))
  })
  follow(["progress", "choices"], () => {
    const {done, running, rows, leftOut = []} = model.progress
    const max = model.choices.repeats
    Object.assign($("progress"), {max, value: done})
    write($("start"), running ? "Cancel" : done === max ? "New sample" : done ? "Start again" : "Repeat")
    write($("done"), `${running || done === max ? "" : "Stopped at "}${count(done)} of ${count(max)}`)
    $("csv").disabled = !rows.length
    $("rows").replaceChildren(...rows.map(tableRow), ...leftOut.map(cells => {
      const row = tableRow(cells)
      row.lastChild.colSpan = 6
      return row
    }))
    if (rows.length) root.style.setProperty("--rows", rows.length)
    root.classList.toggle("waiting", !rows.length)
    root.dataset.running = running
  })
  return root
}
