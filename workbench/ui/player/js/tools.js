// The view controls above the stage, the link, and the notice.
import {Slice} from "./slice.js"
import {element, write} from "./text.js"

export class Tools {
  constructor($, root, {redraw, look, unzoom}) {
    Object.assign(this, {$, root, look})
    this.boxes = [...$("layers").querySelectorAll("input")]
    this.slice = new Slice($, () => this.ask())
    for (const id of ["fill", "layers", "tool"]) $(id).onchange = redraw
    $("background").onchange = () => {
      this.preferred = $("background").value
      this.ask()
      redraw()
    }
    $("unzoom").onclick = unzoom
    $("share").ontoggle = () => $("share").open && this.share()
    root.addEventListener("pointerdown", event => this.closeMenus(event.target), true)
  }

  ask() {
    this.look({...this.slice.viewpoint, maps: this.preferred === "metamodel"})
  }

  // After the choices were set from outside.
  refresh() {
    this.ask()
    if (this.run) this.offer(this.run)
  }

  closeMenus(except = null) {
    for (const menu of this.root.querySelectorAll(".menu")) menu.open &&= menu.contains(except)
  }

  // A new run, or a new view of it: offers what it has.
  present(run) {
    this.run = run
    this.slice.present(run.view)
    this.offer(run)
  }

  offer({view, info}) {
    const {$} = this
    this.root.classList.toggle("regionless", !view.regions)
    const [surface, metamodel] = $("background").options
    surface.disabled = !view.surface
    metamodel.disabled = !info.metamodel
    write(surface, view.surface ? "True surface" : "True surface (unknown)")
    write(metamodel, info.metamodel ? "Metamodel" : "Metamodel (none)")
    if (!view.surface && info.metamodel && !this.preferred) {
      this.preferred = "metamodel"
      this.ask()
    }
    const usable = [...$("background").options].filter(option => !option.disabled).map(option => option.value)
    $("background").value = usable.includes(this.preferred) ? this.preferred : usable[0]
    const horizontal = $("tool").querySelector("[value=horizontal-cut]")
    horizontal.disabled = view.columns.length < 2
    if (horizontal.disabled && horizontal.selected) $("tool").value = "vertical-cut"
  }

  choices() {
    return {
      fill: this.$("fill").value,
      background: this.$("background").value,
      layers: Object.fromEntries(this.boxes.map(box => [box.name, box.checked])),
    }
  }

  // The address bar always holds the run on show, so a reload or a bookmark brings it back.
  address(link, dark) {
    if (link && !this.root.classList.contains("embedded")) window.history.replaceState(null, "", `?${link}${dark ? "&theme=dark" : ""}`)
  }

  async share() {
    const {$} = this
    $("link").value = window.location.href
    $("link").select()
    write($("copied"), "Copy this link. It opens the same run.")
    try {
      await navigator.clipboard.writeText(window.location.href)
      write($("copied"), "Copied. This link opens the same run.")
    } catch {
      // Browsers keep the clipboard from pages on plain HTTP. The link is selected instead.
    }
  }

  tell([heading, ...faults]) {
    const notice = this.$("notice")
    notice.hidden = !heading
    write(notice.querySelector("strong"), heading ?? "")
    notice.querySelector("ul").replaceChildren(...faults.map(fault => element("li", {}, fault)))
  }
}
