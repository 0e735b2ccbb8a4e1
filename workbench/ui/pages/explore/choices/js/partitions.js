// The partition card: a thumbnail of each kind, and the number of regions.
import {element, write} from "../../../../player/js/text.js"
import {svgElement} from "./card.js"

// Returns the function that shows a state.
export function partitionCard($, request, fields) {
  const buttons = $("partitions").children

  function addButton({name, caption}) {
    const picture = svgElement("svg", {viewBox: "-1 -1 102 102", "aria-hidden": true})
    picture.append(svgElement("path", {}))
    const onclick = () => request({set: {"options.partition": name}})
    $("partitions").append(element("button", {onclick}, picture, caption))
  }

  return (state, values) => {
    if (!buttons.length) state.kinds.forEach(addButton)
    for (const [index, {name, path}] of state.kinds.entries()) {
      buttons[index].ariaPressed = String(name === state.chosen)
      buttons[index].querySelector("path").setAttribute("d", path)
    }
    write($("region-count"), state.summary)
    fields.show(values, {"options.regions": state.regions})
  }
}
