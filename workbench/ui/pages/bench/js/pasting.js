// Cells copied from a spreadsheet.

// Rows of tab-separated cells. A cell with a tab or a line break in it comes in quotation marks.
export function pastedCells(text) {
  const rows = [[]]
  const cell = /(?:"((?:[^"]|"")*)"|([^\t\n]*))(\t|\n|$)/gy
  for (const [, quoted, plain, end] of text.replace(/\r\n?/g, "\n").replace(/\n+$/, "").matchAll(cell)) {
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? plain).replace(/\s+/g, " ").trim())
    if (!end) break
    if (end === "\n") rows.push([])
  }
  return rows
}

// Whether the first of several rows names two or more columns, which makes this a whole table.
export function hasHeader([first, ...others]) {
  const split = row => (row.length > 1 ? row : row[0].split(/[,;]/)).filter(Boolean)
  const isFigure = cell => /^\s*[-+−]?[\d.,]*\d/.test(cell)
  return split(first).length > 1 && !split(first).some(isFigure) && others.some(row => split(row).filter(isFigure).length > 1)
}
