// Writing to the page. Everything goes in as text, never as markup.

export function figure(value) {
  if (!Number.isFinite(value)) return "–"
  const size = Math.abs(value)
  let text
  if (size >= 1e10 || (size < 1e-4 && size > 0)) text = value.toExponential(2)
  else if (size >= 999.5) text = Math.round(value).toLocaleString("en-US")
  else text = String(Number(value.toPrecision(size < 100 ? 3 : 4)))
  return text.replaceAll("-", "−")
}

export function write(node, text) {
  if (node.textContent !== text) node.textContent = text
}

// Finds the elements that are under `root` now.
export function byId(root) {
  const nodes = new Map([...root.querySelectorAll("[id]")].map(node => [node.id, node]))
  return id => nodes.get(id)
}

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties)
  node.append(...children)
  return node
}
