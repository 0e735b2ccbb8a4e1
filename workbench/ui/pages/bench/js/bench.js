// The Lab bench: keeps the notebook, asks Python about it, and shows the answer.
import {mount, offer} from "../../../player/js/board.js"
import {element, write} from "../../../player/js/text.js"
import {showWays} from "../../../common/ways.js"
import {Grid} from "./grid.js"
import {drawMap, mapKey} from "./map.js"
import {Store} from "./store.js"

const TYPING_MS = 350
const SILENCE_MS = 15000

const items = (tag, texts) => texts.map(text => element(tag, {}, text))

function suggestion({cells, kind, reason}, number, {places, names}) {
  const setting = cells.map((cell, i) => element("span", {}, `${names[places[i]]} `, element("b", {}, cell)))
  const item = element("li", {}, element("i", {}, number), element("span", {className: "setting"}, ...setting), element("span", {className: "hint"}, reason))
  item.dataset.why = kind
  return item
}

export function render({model}) {
  const {root, $, follow} = mount(model, [], "")
  follow(["dark"], () => showWays($("ways"), "bench", model.dark))
  let [ready, ticket, answer, read, waiting, timer] = [false, 0, null, [], []]
  const send = message => ready ? model.send_msg({...message, notebook: store.notebook}) : waiting.push(message)
  const refuse = (...faults) => { model.notice = ["The table was not changed:", ...faults] }

  const ask = (delay = TYPING_MS) => {
    ticket++
    root.dataset.done = false
    $("accept").disabled = true
    clearTimeout(timer)
    timer = setTimeout(() => {
      // A message that is too large would close the connection without a word.
      if (JSON.stringify(store.notebook).length > 2 * model.limits.bytes) return show({marks: {}, faults: ["the table holds too much text"]})
      send({type: "advise", ticket})
      timer = setTimeout(() => $("faults").replaceChildren(...items("li", ["The server does not answer. What you type is kept: reload the page."])), SILENCE_MS)
    }, delay)
  }
  const typed = () => {
    store.save()
    ask()
  }
  const replaced = () => {
    const {maximize, count} = store.notebook
    read = []
    grid.draw()
    $("goal").value = maximize ? "max" : "min"
    offer($("count"), [Array.from({length: model.limits.count}, (_, i) => [i + 1, i + 1]), count])
    $("undo").disabled = !store.undo.length
    $("redo").hidden = !store.redo.length
    ask(0)
  }
  const upload = (blob, name) => {
    if (blob.size > model.limits.bytes) return refuse(`${name} is larger than the limit of ${model.limits.bytes.toLocaleString("en-US")} bytes`)
    const reader = new FileReader()
    reader.onload = () => send({type: "upload", name, content: reader.result.split(",")[1] ?? "", decimal: $("decimal").value, sheet: $("sheet").value.trim()})
    reader.onerror = () => refuse(`${name} could not be opened`)
    reader.readAsDataURL(blob)
  }
  const store = new Store(model.example, replaced, warning => { model.notice = ["Storage:", warning] })
  const grid = new Grid($, store, model.limits, {typed, table: upload, refuse})

  const paint = () => answer?.chart ? drawMap($("map"), answer) : $("map").replaceChildren()
  const show = found => {
    const {faults = [], notes = [], next = [], standing = [], free = [], chart, names} = answer = found
    clearTimeout(timer)
    grid.mark(answer)
    $("faults").replaceChildren(...items("li", faults.map(fault => `${fault[0].toUpperCase()}${fault.slice(1)}.`)))
    $("notes").replaceChildren(...items("li", [...notes, ...read]))
    $("next").replaceChildren(...next.map((one, i) => suggestion(one, i + 1, answer)))
    $("standing").replaceChildren(...items("p", standing))
    $("best").hidden = !standing.length
    $("accept").disabled = !next.length
    write($("accept"), `Add ${next.length === 1 ? "it" : "them"} to the table`)
    $("pair").hidden = free.length < 3
    for (const [i, id] of ["across", "up"].entries()) offer($(id), [free.map(place => [place, names[place]]), chart?.axes[i]])
    $("key").replaceChildren(...chart ? mapKey(answer) : [])
    write($("slice"), chart?.slice ?? "")
    paint()
    root.dataset.done = true
  }
  new ResizeObserver(paint).observe($("map").parentNode)

  const choose = (id, change) => $(id).addEventListener("change", () => {
    Object.assign(store.notebook, change($(id).value))
    typed()
  })
  choose("goal", value => ({maximize: value === "max"}))
  choose("count", value => ({count: Number(value)}))
  for (const [i, id] of ["across", "up"].entries()) {
    choose(id, value => {
      const pair = answer.chart.axes
      return {pair: pair[1 - i] === Number(value) ? pair.toReversed() : pair.with(i, Number(value))}
    })
  }
  $("accept").onclick = () => {
    const {next, places, result} = answer
    grid.addRows(next.map(({cells}) => Object.fromEntries(places.map((place, i) => [place, cells[i]]))), result)
  }
  $("upload").onclick = () => $("file").click()
  $("file").onchange = () => {
    for (const file of $("file").files) upload(file, file.name)
    $("file").value = ""
  }
  $("csv").onclick = () => send({type: "csv"})
  $("example").onclick = () => store.replace(structuredClone(model.example))
  $("clear").onclick = () => store.alter(notebook => { notebook.rows = [notebook.columns.map(() => "")] })
  for (const way of ["undo", "redo"]) $(way).onclick = () => store.step(way)

  model.on("msg:custom", message => {
    if (message.ready) {
      ready = true
      for (const held of waiting.splice(0)) send(held)
    }
    if (message.answer && message.ticket === ticket) show(message.answer)
    if (message.faults) refuse(...message.faults)
    if (message.notebook) {
      model.notice = []
      store.replace(message.notebook)
      read = message.notes
    }
  })
  replaced()
  return root
}
