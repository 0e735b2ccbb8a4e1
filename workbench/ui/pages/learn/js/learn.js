// The browser's half of page.py. Only a lesson's `html`, which prose.py makes, goes in as markup.
import {mount} from "../../../player/js/board.js"
import {element, write} from "../../../player/js/text.js"
import {Quiz} from "./quiz.js"

export function render({model}) {
  const {root, $, follow} = mount(model, ["player", "controls"], "")
  root.classList.add("learn")
  const names = model.contents.map(([name]) => name)
  const turn = by => () => model.send_msg({lesson: names[names.indexOf(model.lesson.name) + by]})
  $("contents").append(...model.contents.map(([name, title], i) => new Option(`${i + 1}. ${title}`, name)))
  $("contents").onchange = () => model.send_msg({lesson: $("contents").value})
  $("previous").onclick = turn(-1)
  $("next").onclick = turn(1)
  $("return").onclick = () => {
    model.send_msg({back: "opening"})
    $("choices").firstChild.focus()
  }
  $("reseed").onclick = () => model.send_msg({another: "seed"})

  // The opening setting's name and sentence might give the answer away, so they wait for it.
  const describe = () => {
    const {seed, link, setting} = model.run
    const {settings, opening} = model.lesson
    root.classList.toggle("revealed", quiz.revealed)
    const told = quiz.revealed || setting !== opening
    for (const [i, button] of [...$("settings").children].entries()) button.ariaPressed = String(told && i === setting)
    const says = told && settings[setting]?.[1]
    const hint = told ? "These are settings of your own." : "After the question, try each of these."
    write($("says"), says || (settings.length ? hint : ""))
    $("says").classList.toggle("hint", !says)
    write($("seed"), `Seed ${seed}`)
    $("explore").href = `explore?${link}${model.dark ? "&theme=dark" : ""}`
  }
  const quiz = new Quiz($, describe)
  root.addEventListener("playback", ({detail}) => quiz.watch(detail))

  follow(["lesson"], () => {
    const {name, title, html, varies, settings} = model.lesson
    $("contents").value = root.dataset.lesson = name
    $("previous").disabled = name === names[0]
    $("next").disabled = name === names.at(-1)
    write($("title"), title)
    $("text").innerHTML = html.text
    $("scroll").scrollTop = 0
    write($("varies"), settings.length ? `${varies}:` : "")
    $("settings").replaceChildren(...settings.map(([label], setting) => element("button", {onclick: () => model.send_msg({setting})}, label)))
    quiz.ask(model.lesson)
  })
  follow(["is_opening_run"], () => quiz.setOpeningRun(model.is_opening_run))
  follow(["run", "dark"], describe)
  return root
}
