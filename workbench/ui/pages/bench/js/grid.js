// The two tables that are typed in: the columns, and the experiments.
import {element, write} from "../../../player/js/text.js"
import {hasHeader, pastedCells} from "./pasting.js"

const KINDS = {number: "Variable", whole: "Whole variable", result: "Result", notes: "Notes"}
const varies = column => column.kind === "number" || column.kind === "whole"

export class Grid {
  // `typed` follows each keystroke, `table` takes a pasted table that has a header, and `refuse` a fault.
  constructor($, store, limits, {typed, table, refuse}) {
    Object.assign(this, {$, store, limits, typed, table, refuse})
    $("add-row").onclick = () => this.addRows([[]], 0)
    $("add-column").onclick = () => this.addVariable()
  }

  draw() {
    const {$, store: {notebook: {columns, rows}}} = this
    const focused = $("rows").getRootNode().activeElement?.dataset.key
    this.fields = new Map()
    $("columns").replaceChildren(...columns.map((column, j) => this.columnRow(column, j)))
    $("heads").replaceChildren(
      element("th", {}, "Row"),
      ...columns.map(({kind}) => element("th", {className: {notes: "", result: "figure outcome"}[kind] ?? "figure"})),
      element("td"))
    $("rows").replaceChildren(...rows.map((row, i) => this.experimentRow(row, i)))
    this.name()
    this.fields.get(focused)?.focus()
  }

  name() {
    for (const [j, {name}] of this.store.notebook.columns.entries()) {
      write(this.$("heads").children[j + 1], name)
      for (const i of this.store.notebook.rows.keys()) this.fields.get(`${i} ${j}`).ariaLabel = `${name}, row ${i + 1}`
    }
  }

  mark({marks, leaders = [], unused = []}) {
    for (const [key, field] of this.fields) {
      if (field.title !== (marks[key] ?? "")) Object.assign(field, {title: marks[key] ?? "", ariaInvalid: key in marks})
    }
    for (const [i, row] of [...this.$("rows").children].entries()) {
      row.classList.toggle("leads", leaders.includes(i + 1))
      row.classList.toggle("unused", unused.includes(i + 1))
    }
  }

  keyed(key, node) {
    node.dataset.key = key
    this.fields.set(key, node)
    return element("td", {}, node)
  }

  field(key, holder, property, more) {
    const oninput = ({target}) => {
      holder[property] = target.value
      if (property === "name") this.name()
      this.typed()
    }
    return this.keyed(key, element("input", {value: holder[property], maxLength: 1000, spellcheck: false, autocomplete: "off", oninput, ...more}))
  }

  remover(key, ariaLabel, change) {
    return this.keyed(key, element("button", {ariaLabel, onclick: () => this.store.alter(change)}, "×"))
  }

  columnRow(column, j) {
    const onchange = ({target: {value}}) => this.store.alter(({columns}) => {
      for (const other of columns) if (value === "result" && other.kind === value) other.kind = "notes"
      columns[j].kind = value
    })
    const kinds = Object.entries(KINDS).map(([kind, title]) => new Option(title, kind, false, kind === column.kind))
    const bound = end => varies(column) ? this.field(`${end} ${j}`, column, end, {ariaLabel: `Column ${j + 1}, ${end}`}) : element("td")
    return element("tr", {},
      this.field(`name ${j}`, column, "name", {ariaLabel: `Column ${j + 1}, name`}),
      this.keyed(`kind ${j}`, element("select", {ariaLabel: `Column ${j + 1}, kind`, onchange}, ...kinds)),
      bound("low"), bound("high"),
      this.remover(`column ${j}`, `Delete column ${j + 1}`, notebook => {
        for (const list of [notebook.columns, ...notebook.rows]) list.splice(j, 1)
        notebook.pair = []
      }))
  }

  experimentRow(row, i) {
    const cells = this.store.notebook.columns.map(({kind}, j) => this.field(`${i} ${j}`, row, j, {
      className: kind === "notes" ? "" : "figure",
      onkeydown: event => this.move(event, i, j),
      onpaste: event => this.paste(event, i, j),
    }))
    const remover = this.remover(`row ${i}`, `Delete row ${i + 1}`, ({rows}) => rows.splice(i, 1))
    return element("tr", {}, element("th", {scope: "row"}, i + 1), ...cells, remover)
  }

  move(event, i, j) {
    const step = {ArrowUp: -1, ArrowDown: 1, Enter: event.shiftKey ? -1 : 1}[event.key]
    if (!step || event.isComposing) return
    event.preventDefault()
    if (event.key === "Enter" && i + step === this.store.notebook.rows.length) return this.addRows([[]], 0)
    const next = this.fields.get(`${i + step} ${j}`)
    next?.focus()
    next?.select()
  }

  paste(event, i, j) {
    const text = event.clipboardData.getData("text")
    if (!/[\t\n\r]/.test(text.trim())) return
    event.preventDefault()
    const block = pastedCells(text)
    if (hasHeader(block)) return this.table(new Blob([text]), "the pasted table")
    const width = this.store.notebook.columns.length
    if (block.some(cells => cells.slice(width - j).some(Boolean))) {
      return this.refuse("the pasted cells do not fit to the right of this one: add columns, or paste them with their header")
    }
    if (this.holds(i + block.length)) this.store.alter(({rows}) => {
      for (const [k, cells] of block.entries()) rows[i + k] = (rows[i + k] ?? Array(width).fill("")).map((old, c) => cells[c - j] ?? old)
    })
  }

  holds(count) {
    if (count > this.limits.rows) this.refuse(`a table holds ${this.limits.rows} rows at most`)
    return count <= this.limits.rows
  }

  // Rows with settings take the place of empty ones at the end, and can be undone.
  addRows(added, column) {
    const {notebook} = this.store
    const full = added.map(cells => notebook.columns.map((_, j) => cells[j] ?? ""))
    const filled = full[0].some(Boolean)
    const first = filled ? notebook.rows.findLastIndex(row => row.some(Boolean)) + 1 : notebook.rows.length
    if (!this.holds(first + full.length)) return
    if (filled) this.store.alter(({rows}) => rows.splice(first, Infinity, ...full))
    else {
      notebook.rows.push(...full)
      this.draw()
      this.typed()
    }
    this.$("rows").lastChild.scrollIntoView({block: "nearest"})
    this.fields.get(`${first} ${column}`)?.focus()
  }

  addVariable() {
    const {columns} = this.store.notebook
    if (columns.length >= this.limits.columns) return this.refuse(`a table holds ${this.limits.columns} columns at most`)
    const place = columns.findLastIndex(varies) + 1
    let number = columns.filter(varies).length + 1
    while (columns.some(({name}) => name === `x${number}`)) number++
    this.store.alter(notebook => {
      notebook.columns.splice(place, 0, {name: `x${number}`, kind: "number", low: "", high: ""})
      for (const row of notebook.rows) row.splice(place, 0, "")
    })
    this.fields.get(`name ${place}`).focus()
    this.fields.get(`name ${place}`).select()
  }
}
