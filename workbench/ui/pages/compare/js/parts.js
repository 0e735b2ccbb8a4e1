// What the board and the lists share. MARKUP is the component's own, put in by bundle.py.
import {element} from "../../../player/js/text.js"

export function build(model) {
  const root = element("div", {className: "workbench", innerHTML: MARKUP})
  const follow = (keys, show) => {
    for (const key of keys) model.on(key, show)
    show()
  }
  follow(["dark"], () => root.classList.toggle("dark", model.dark))
  return {root, follow, $: id => root.querySelector(`#${id}`)}
}

// Children are kept where they can be, so that an update takes neither the focus nor a click.
export function resize(parent, count, make) {
  while (parent.children.length > count) parent.lastChild.remove()
  while (parent.children.length < count) parent.append(make(parent.children.length))
  return [...parent.children]
}

export function swatch() {
  return element("span", {className: "swatch", innerHTML: '<svg width="30" height="4"><path d="M0 2H30"/></svg>'})
}

export function paint(node, [stroke, dashes] = []) {
  Object.assign(node.style, {stroke, strokeDasharray: dashes?.join(" ") ?? ""})
}
