// The strip of the ways in, which the My problem and Lab bench pages share. Its look is in ways.css.
import {element} from "../player/js/text.js"

const WAYS = {formula: "Formula", function: "Python function", program: "Program", bench: "Lab bench", simopt: "SimOpt"}

// Fills a `<nav class="ways">`. Call it again when the theme changes, as the links keep that.
export function showWays(nav, current, dark) {
  nav.ariaLabel = "Ways to bring a problem"
  if (!nav.children.length) nav.append(...Object.values(WAYS).map(name => element("a", {}, name)))
  for (const [place, way] of Object.keys(WAYS).entries()) {
    const query = [way !== "bench" && `way=${way}`, dark && "theme=dark"].filter(Boolean).join("&")
    const href = (way === "bench" ? "bench" : "problem") + (query && `?${query}`)
    Object.assign(nav.children[place], {href, ariaCurrent: way === current ? "page" : null}).dataset.way = way
  }
}
