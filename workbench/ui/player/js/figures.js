// Puts the figures of figures.py under the player's canvases. `root` must be on the page.
import {element} from "./text.js"

export async function embedFigures(root, items) {
  const plots = {}
  await Promise.all(Object.entries(JSON.parse(items)).map(async ([name, item]) => {
    const host = element("div", {className: "figure own"})
    root.querySelector(`#${name}`).prepend(host)
    plots[name] = (await Bokeh.embed.embed_item(item, host)).roots[0]
  }))
  return plots
}
