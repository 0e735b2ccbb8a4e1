// Draws a frame whenever something changed, and keeps its clock going while that plays.
import {Clock} from "./clock.js"

export class Animation {
  constructor(root, Kind = Clock) {
    this.root = root
    this.clock = new Kind(window.matchMedia("(prefers-reduced-motion: reduce)").matches)
  }

  redraw() {
    this.stale = true
    this.request ??= requestAnimationFrame(time => this.animate(time))
  }

  animate(time) {
    const {clock} = this
    this.request = null
    if (!clock.run || !this.root.isConnected) return
    if (clock.tick(Math.min((time - (this.time ?? time)) / 1000, 0.25)) || this.stale) {
      this.stale = false
      this.draw()
    }
    this.time = clock.playing ? time : null
    if (clock.playing) this.request ??= requestAnimationFrame(next => this.animate(next))
  }

  // Puts the state on the root, for styles to read.
  publish(state) {
    for (const [name, value] of Object.entries(state)) {
      if (this.root.dataset[name] !== String(value)) this.root.dataset[name] = value
    }
  }
}
