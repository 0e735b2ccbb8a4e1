// Writing to the page. Everything goes in as text, never as markup.

export function figure(value) {
  if (!Number.isFinite(value)) return "–"
  const size = Math.abs(value)
  let text
  if (size >= 1e10 || (size < 1e-4 && size > 0)) text = value.toExponential(2)
  else if (size >= 999.5) text = Math.round(value).toLocaleString("en-US")
  else text = String(Number(value.toPrecision(3)))
  return text.replaceAll("-", "−")
}

export function write(node, text) {
  if (node.textContent !== text) node.textContent = text
}

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties)
  node.append(...children)
  return node
}
