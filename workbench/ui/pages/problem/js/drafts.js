// Forms that outlast a visit to another page. They are kept for this browser tab, and no longer.
const PREFIX = "workbench-problem-"

export function keepDraft(name, form) {
  try {
    sessionStorage.setItem(PREFIX + name, JSON.stringify(form))
  } catch {
    // Storage is off or full. The address bar still holds the problem.
  }
}

export function readDraft(name) {
  try {
    return JSON.parse(sessionStorage.getItem(PREFIX + name))
  } catch {
    return null
  }
}
