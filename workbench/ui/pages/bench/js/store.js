// The notebook in the browser's storage. Each change is written at once, so a reload loses nothing.
const KEY = "golden-region-bench"
const STEPS = `${KEY}-steps`
const VERSION = 1
const MOST_STEPS = 10

function parsed(text) {
  try { return JSON.parse(text) } catch { return null }
}

function isNotebook(value) {
  if (value?.v !== VERSION || ![value.columns, value.rows, value.pair].every(Array.isArray)) return false
  return value.columns.every(column => typeof column?.name === "string") &&
    value.rows.every(row => Array.isArray(row) && row.length === value.columns.length)
}

export class Store {
  // `replaced` is called when another notebook takes this one's place, and `warn` with a sentence.
  constructor(example, replaced, warn) {
    Object.assign(this, {replaced, warn, notebook: structuredClone(example), undo: [], redo: []})
    this.load()
    addEventListener("storage", ({key}) => key === KEY && this.load() && replaced()) // Another tab.
  }

  load() {
    try {
      const [text, steps] = [localStorage.getItem(KEY), parsed(localStorage.getItem(STEPS))]
      for (const way of ["undo", "redo"]) this[way] = [steps?.[way]].flat().filter(isNotebook)
      if (isNotebook(parsed(text))) return this.notebook = parsed(text)
      if (text === null) return
      localStorage.setItem(`${KEY}-unread`, text)
      this.warn(`This release cannot read the stored table. It is kept in the browser's storage as ${KEY}-unread.`)
    } catch { this.cannotKeep() }
  }

  save() {
    if (this.put(KEY, this.notebook)) return
    // The notebook matters more than its history.
    if (!(this.put(STEPS, null) && this.put(KEY, this.notebook))) this.cannotKeep()
  }

  // Replaces the notebook, in a way that can be undone.
  replace(notebook) {
    this.redo = []
    this.swap(notebook, "undo")
  }

  // Changes a copy, likewise.
  alter(change) {
    const notebook = structuredClone(this.notebook)
    change(notebook)
    this.replace(notebook)
  }

  // `way` is "undo" or "redo". What it displaces, typing and all, can be brought back by the other.
  step(way) {
    if (this[way].length) this.swap(this[way].pop(), way === "undo" ? "redo" : "undo")
  }

  swap(notebook, pile) {
    this[pile] = [...this[pile], this.notebook].slice(-MOST_STEPS)
    this.notebook = notebook
    this.put(STEPS, {undo: this.undo, redo: this.redo})
    this.save()
    this.replaced()
  }

  put(key, value) {
    try { localStorage.setItem(key, JSON.stringify(value)) } catch { return false }
    return true
  }

  cannotKeep() {
    if (!this.warned) this.warn("This browser refuses to store the table, so download it before you leave.")
    this.warned = true
  }
}
