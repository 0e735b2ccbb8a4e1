// What a page asks of the browser: its address bar, and downloads.

export function keepAddress(link, dark) {
  window.history.replaceState(null, "", `?${link}${dark ? "&theme=dark" : ""}`)
}

// The byte order mark tells Excel that a table is UTF-8.
export function save(name, content) {
  const blob = name.endsWith(".csv") ? new Blob(["\ufeff", content], {type: "text/csv"}) : new Blob([content])
  const href = URL.createObjectURL(blob)
  Object.assign(document.createElement("a"), {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60000)
}
