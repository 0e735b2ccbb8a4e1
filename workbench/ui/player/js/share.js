// The address bar, and the Share menu that builds a link with `view.` fields.
import {PARTS} from "./display.js"
import {element, write} from "./text.js"

const MOST_CONTROLS = 6
const LASTING = ["parts", "controls", "present"]

const tick = (value, text, checked) => element("label", {}, element("input", {type: "checkbox", value, checked}), ` ${text}`)
const ticked = box => [...box.querySelectorAll(":checked")].map(input => input.value)

export class Share {
  // The `view.` fields of the link that was opened, as text.
  fields = {}
  // The settings that a link can keep on offer: key, name and group.
  settings = []

  constructor(playback) {
    const {$} = playback
    Object.assign(this, {$, playback})
    $("share").ontoggle = () => $("share").open && this.offer()
    $("share").onchange = () => this.build()
    $("copy").onclick = () => this.copy()
  }

  query(fields) {
    const {link, dark} = this.playback
    const view = Object.entries(fields).filter(([, value]) => value !== undefined)
      .map(([key, value]) => `&view.${key}=${encodeURIComponent(value).replaceAll("%2C", ",")}`)
    return `?${link}${view.join("")}${dark ? "&theme=dark" : ""}`
  }

  // The address bar always holds the run on show, so a reload or a bookmark brings it back.
  address() {
    const {link, presenter} = this.playback
    const query = this.query({...this.fields, present: presenter.on || undefined})
    if (link && !presenter.embedded && query !== this.addressed) window.history.replaceState(null, "", (this.addressed = query))
  }

  offer() {
    const {$, playback} = this
    const controls = $("share-controls").children.length ? ticked($("share-controls")) : this.fields.controls?.split(",") ?? []
    if (!$("share-parts").children.length) {
      $("share-parts").append(...Object.entries(PARTS).map(([part, text]) => tick(part, text, playback.display.parts.includes(part))))
    }
    const groups = new Set(this.settings.map(([, , group]) => group))
    $("share-controls").replaceChildren(...[...groups].flatMap(group => [
      element("b", {}, group),
      ...this.settings.filter(setting => setting[2] === group).map(([key, text]) => tick(key, text, controls.includes(key))),
    ]))
    this.build()
    this.copy()
  }

  build() {
    const {$, playback} = this
    const [parts, controls] = [ticked($("share-parts")), ticked($("share-controls"))]
    for (const box of $("share-controls").querySelectorAll("input")) box.disabled = !box.checked && controls.length >= MOST_CONTROLS
    const opening = Object.fromEntries(Object.entries(this.fields).filter(([key]) => !LASTING.includes(key)))
    $("link").value = new URL(this.query({
      ...($("share-view").checked && playback.run ? playback.display.read() : opening),
      parts: parts.length < Object.keys(PARTS).length ? parts.join() || "none" : undefined,
      controls: controls.join() || (this.fields.controls === "none" ? "none" : undefined),
      present: $("share-present").checked || undefined,
    }), window.location.href)
    write($("copied"), "This link opens the same run.")
  }

  async copy() {
    const {$} = this
    try {
      await navigator.clipboard.writeText($("link").value)
      write($("copied"), "Copied. This link opens the same run.")
    } catch {
      // Browsers keep the clipboard from pages on plain HTTP.
      $("link").select()
      write($("copied"), "Copy this link. It opens the same run.")
    }
  }
}
