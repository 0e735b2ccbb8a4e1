// The Your data view: sends a table to Python, and shows the answer.
import {mount, tableRow} from "../../../player/js/board.js"
import {element, write} from "../../../player/js/text.js"

const TYPING_MS = 500
const STORAGE_KEY = "workbench-select-table"

// The tab keeps the user's table over a reload. Storage may be full or switched off.
function storeTable(table) {
  for (const entry of [table, {name: table.name, content: null}]) {
    try { return sessionStorage.setItem(STORAGE_KEY, JSON.stringify(entry)) } catch { continue }
  }
}

function storedTable() {
  try { return JSON.parse(sessionStorage.getItem(STORAGE_KEY)) } catch { return null }
}

export function render({model}) {
  const {root, $, follow, refuse} = mount(model, ["intervals"], "This table cannot be read:")
  const fields = [...$("hints").querySelectorAll("[name]")]
  $("back").parentNode.after($("refusal"))
  const offerWayBack = () => {
    write($("back"), `Back to ${model.way_back}`)
    $("back").hidden = !model.way_back || !(model.answer.isExample || root.classList.contains("refused"))
  }
  const showRefusal = faults => {
    refuse(faults)
    offerWayBack()
  }
  const showUpload = name => { $("pasted").placeholder = name ? `Using ${name}\nPaste here to replace it.` : "" }
  const send = message => {
    write($("reading"), "Reading…")
    model.send_msg(message)
  }
  // A message that is too large would close the connection without a word.
  const fits = (name, bytes) => {
    const megabytes = size => `${(Math.ceil(size / 1e5) / 10).toLocaleString("en-US")} MB`
    if (bytes > model.most_bytes) showRefusal([`${name} is ${megabytes(bytes)}, over the limit of ${megabytes(model.most_bytes)}`])
    return bytes <= model.most_bytes
  }
  const sendFile = (blob, name, pasted) => {
    if (!fits(name, blob.size)) return
    const reader = new FileReader()
    reader.onload = () => send({type: "table", name, pasted, content: reader.result.split(",").pop()})
    reader.onerror = () => showRefusal([`${name} could not be opened`])
    reader.readAsDataURL(blob)
  }

  let typing, uploaded
  $("pasted").oninput = () => {
    clearTimeout(typing)
    uploaded = null
    typing = setTimeout(() => sendFile(new Blob([$("pasted").value]), "the pasted table", true), TYPING_MS)
  }
  $("upload").onclick = () => $("file").click()
  $("file").onchange = () => {
    const [file] = $("file").files
    clearTimeout(typing)
    if (file) {
      sendFile(file, file.name, false)
      // What was typed stays until the file has been read, in case that fails.
      uploaded = file.name
    }
    $("file").value = ""
  }
  for (const type of ["example", "back"]) {
    $(type).onclick = () => {
      clearTimeout(typing)
      uploaded = null
      send({type})
    }
  }
  $("hints").onchange = () => send({type: "hints", hints: Object.fromEntries(fields.map(field => [field.name, field.value.trim()]))})
  $("csv").onclick = () => model.send_msg({type: "csv"})

  model.on("msg:custom", ({read, accepted, pasted, upload, hints, store, askStored}) => {
    if (askStored) send({type: "stored", table: storedTable()})
    if (store) storeTable(store)
    if (read) {
      write($("reading"), "")
      showRefusal(model.refusal)
      if (uploaded && accepted) {
        $("pasted").value = ""
        showUpload(uploaded)
      }
      if (accepted) uploaded = null
    }
    if (!hints) return
    $("pasted").value = pasted
    showUpload(upload)
    for (const field of fields) field.value = hints[field.name] ?? ""
  })
  follow(["answer", "refusal", "way_back"], () => {
    const {name = "", sentences = [], notes = [], rows = [], plotted = 0, overrides = "", isExample = true} = model.answer
    write($("overrides"), overrides)
    $("overrides").hidden = !overrides
    if (overrides || model.refusal.length) $("hints").parentNode.open = true
    root.classList.toggle("own", !isExample)
    offerWayBack()
    write($("name"), `for ${name}`)
    $("sentences").replaceChildren(element("b", {}, sentences[0] ?? ""), " ", sentences.slice(1).join(" "))
    $("notes").replaceChildren(...(model.refusal.length ? [] : notes).map(note => element("li", {}, note)))
    $("rows").replaceChildren(...rows.map(tableRow))
    root.style.setProperty("--rows", plotted)
    root.classList.toggle("waiting", !rows.length)
  })
  return root
}
