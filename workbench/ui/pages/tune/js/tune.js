// The Tune page's choosers, verdict and table of leading settings.
import {ignoreSecondClicks} from "../../../common/clicks.js"
import {mount, offer} from "../../../player/js/board.js"
import {element, write} from "../../../player/js/text.js"

export function render({model}) {
  const {root, $, follow} = mount(model, ["plot"], "This sweep cannot be run:")
  for (const id of ["bar", "news"]) $(id).append(model.get_child(id))
  ignoreSecondClicks($("bar"))
  $("csv").onclick = () => model.send_msg({file: "csv"})
  for (const key of ["measure", "runs"]) {
    $(key).onchange = () => model.send_msg({key, value: $(key).value})
    follow(["choices"], () => offer($(key), model.choices[key]))
  }
  follow(["about"], () => write($("about"), model.about))
  follow(["verdict", "dark", "refusal"], () => {
    const {state = "empty", heading = "", sentences = "", remarks = [], columns = [], leaders = [], link} = model.verdict
    root.dataset.state = state
    write($("heading"), heading)
    write($("sentences"), sentences)
    $("remarks").replaceChildren(...remarks.map(text => element("p", {}, text)))
    $("leading").hidden = !leaders.length
    $("csv").disabled = !leaders.length || model.refusal.length > 0
    $("columns").replaceChildren(...[...columns, "Mean gap"].map(text => element("th", {}, text)))

    const focused = [...$("leaders").querySelectorAll("a")].indexOf(root.getRootNode().activeElement)
    $("leaders").replaceChildren(...leaders.map(({name, fields, close, values, figures}) => {
      const href = `explore?${link}&${fields}${model.dark ? "&theme=dark" : ""}`
      const open = element("a", {href, target: "_blank", title: `Open ${name} in Explore`}, figures)
      open.ariaLabel = `${open.title}. Mean gap ${figures}`
      return element("tr", {className: close ? "near" : ""}, ...[...values, open].map(cell => element("td", {}, cell)))
    }))
    $("leaders").querySelectorAll("a")[focused]?.focus()
  })
  return root
}
