// A page keeps its state in its address, so a reload is the surest way back after a lost connection.
const MARK = "workbench-reconnected"
const MOST_WAIT_MS = 5000

function banner(text) {
  const node = Object.assign(document.createElement("div"), {id: "connection", role: "alert", textContent: text})
  node.style.cssText = "position: fixed; z-index: 2000; top: 4px; left: 50%; translate: -50%; width: max-content; max-width: 90%;"
    + "padding: 7px 16px; border-radius: 6px; background: #ffe08a; color: #16191d; font: 500 15px/1.4 Roboto, system-ui, sans-serif"
  document.getElementById("connection")?.remove()
  return document.body.appendChild(node)
}

// The waits are uneven, so that a whole class does not come back in the same instant.
async function comeBack() {
  banner("The connection to the server is lost. Trying again…")
  const probe = document.querySelector("script[src*='static/js/bokeh']").src
  for (let wait = 1000; ; wait = Math.min(1.5 * wait, MOST_WAIT_MS)) {
    await new Promise(done => setTimeout(done, wait * (0.5 + Math.random())))
    if (await fetch(probe, {method: "HEAD", cache: "no-store"}).then(got => got.ok, () => false)) break
  }
  window.dispatchEvent(new Event("workbench-reload"))
  sessionStorage.setItem(MARK, "yes")
  window.location.reload()
}

// On a phone the sidebar lies over the page, so it starts closed. The header may not be drawn yet.
function closeSidebar(view, framesLeft = 600) {
  const button = view.el.getRootNode().querySelector?.(".header [aria-label='Close drawer']")
  if (button) button.click()
  else if (framesLeft) requestAnimationFrame(() => closeSidebar(view, framesLeft - 1))
}

export function render({view}) {
  if (matchMedia("(max-width: 599px)").matches) closeSidebar(view)
  view.model.document.on_event("connection_lost", comeBack)
  if (sessionStorage.getItem(MARK)) {
    sessionStorage.removeItem(MARK)
    const note = banner("The connection was lost, and is back. The page was reloaded from its link.")
    setTimeout(() => note.remove(), 6000)
  }
}
