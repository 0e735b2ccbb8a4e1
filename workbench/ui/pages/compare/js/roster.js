// The list of a study's methods or problems.
import {ignoreSecondClicks} from "../../../common/clicks.js"
import {element, write} from "../../../player/js/text.js"
import {build, paint, resize, swatch} from "./parts.js"

export function render({model}) {
  const {root, $, follow} = build(model)
  const methods = model.kind === "method"
  const ask = (act, value) => () => model.send_msg({act, value})
  ignoreSecondClicks(root)
  write($("title"), methods ? "Methods" : "Problems")
  $("aside").hidden = !methods
  $("offered").append(...model.offered.map(([value, title]) => element("option", {value}, title)))
  $("offered").ariaLabel = `The ${model.kind} to add`
  Object.assign($("add"), {ariaLabel: `Add ${model.kind}`, onclick: () => ask("add", $("offered").value)()})

  const entry = i => element(
    "li", {}, Object.assign(swatch(), {hidden: !methods}),
    element("button", {className: "name", onclick: ask("edit", i)}),
    element("button", {className: "pencil", tabIndex: -1, ariaHidden: "true", onclick: ask("edit", i)}, "Edit"),
    element("button", {className: "remove", onclick: ask("remove", i)}, "×"),
    element("input", {type: "radio", name: "baseline", hidden: !methods, onchange: ask("baseline", i)}),
  )
  follow(["listing", "inks"], () => {
    const {entries, baseline, editing} = model.listing
    for (const [i, node] of resize($("entries"), entries.length, entry).entries()) {
      const [[label, misfits], [ink, name, pencil, remove, radio]] = [entries[i], node.children]
      paint(ink, model.inks[i])
      name.replaceChildren(label, element("small", {}, misfits.length ? `Does not fit ${misfits.length} of the problems` : ""))
      Object.assign(name, {title: misfits.join("\n") || label, ariaLabel: `Edit ${label}`, ariaExpanded: String(i === editing)})
      write(pencil, i === editing ? "Close" : "Edit")
      Object.assign(remove, {ariaLabel: `Remove ${label}`, title: "Remove", disabled: entries.length === 1})
      Object.assign(radio, {ariaLabel: `${label} is the baseline`, checked: i === baseline})
    }
    $("entries").children[editing]?.scrollIntoView({block: "nearest"})
  })
  return root
}
