// A button whose meaning changes when it is pressed, as Run's does to Cancel, would take the second
// click of a double-click as the opposite order. This keeps that click from all within `node`.
export function ignoreSecondClicks(node) {
  node.addEventListener("click", event => {
    if (event.detail > 1) event.stopPropagation()
  }, {capture: true})
}
