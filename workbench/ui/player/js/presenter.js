// Presenter mode, and the layout that fits the player to its box.
import {write} from "./text.js"

// Type grows until the window, measured in it, is this small.
const LEAST = {width: 800, height: 560}

export class Presenter {
  on = false
  magnification = 1

  constructor($, root, onChange) {
    Object.assign(this, {$, root, onChange})
    this.embedded = root.classList.contains("embedded")
    root.querySelector(".transport").append($("present"))
    $("present").onclick = () => this.set(!this.on)
    new ResizeObserver(() => requestAnimationFrame(() => this.fit())).observe(root)
  }

  set(on) {
    if (this.embedded || on === this.on) return
    this.on = on
    write(this.$("present"), on ? "Leave" : "Present")
    this.$("present").title = on ? "Leave presenter mode (Esc)" : "Large type, and no sidebar (P)"
    this.fit()
  }

  // What holds the page's header, sidebar and main area. Its styles hide the first two.
  get page() {
    let node = this.root
    while (node && node.localName !== "main") node = node.parentNode ?? node.host
    return node?.parentElement
  }

  fit() {
    const {root, on, embedded} = this
    const room = Math.min(window.innerWidth / LEAST.width, window.innerHeight / LEAST.height)
    this.magnification = on ? Math.max(1, Math.floor(20 * room) / 20) : 1
    if (!embedded) {
      this.page?.toggleAttribute("data-presenting", on)
      this.page?.style.setProperty("--magnification", this.magnification)
    }
    const width = root.offsetWidth / this.magnification
    const upright = window.innerHeight > window.innerWidth
    // On a tablet held sideways, the charts stay beside the stage.
    const fitted = width >= 600 && (embedded || !upright && (on || width >= 700 && width < 860))
    const classes = {
      presenting: on, fitted, narrow: fitted && width < 900, slim: fitted && width < 760,
      short: fitted && root.offsetHeight < 540 * this.magnification,
    }
    for (const [name, holds] of Object.entries(classes)) root.classList.toggle(name, holds)
    this.onChange()
  }
}
