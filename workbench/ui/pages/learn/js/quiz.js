// The question. Its answer shows once there is a prediction and the lesson's opening run has ended, or on request.
import {element, write} from "../../../player/js/text.js"

export class Quiz {
  // By lesson, so that going back finds the prediction again.
  attempts = new Map()
  isOpeningRun = true

  constructor($, onChange) {
    Object.assign(this, {$, onChange})
    $("reveal").onclick = () => {
      this.update({revealed: true})
      $("outcome").focus()
    }
  }

  get revealed() { return this.attempt.revealed }

  ask(lesson) {
    const {$, attempts} = this
    if (!attempts.has(lesson.name)) attempts.set(lesson.name, {chosen: null, ended: false, revealed: false})
    Object.assign(this, {lesson, attempt: attempts.get(lesson.name), begun: false})
    write($("question"), lesson.question)
    // Not radio buttons: an arrow key would settle on the first one that it passed.
    $("choices").replaceChildren(...lesson.choices.map((choice, chosen) =>
      element("button", {onclick: () => this.revealed || this.update({chosen})}, element("span", {}, choice), element("b"))))
    this.update({})
  }

  // No prediction is marked while another setting or seed is on show.
  setOpeningRun(isOpeningRun) {
    Object.assign(this, {isOpeningRun, begun: false})
    this.update(isOpeningRun ? {} : {ended: false})
  }

  // The last run may still be at its end, so an end counts only after a beginning.
  watch({ended}) {
    this.begun ||= this.isOpeningRun && !ended
    if (this.begun && ended && !this.attempt.ended) this.update({ended})
  }

  update(changes) {
    const {$, lesson} = this
    const {chosen, ended} = Object.assign(this.attempt, changes)
    const revealed = (this.attempt.revealed ||= ended && chosen !== null)
    for (const [i, button] of [...$("choices").children].entries()) {
      const correct = revealed && i === lesson.correct
      button.classList.toggle("correct", correct)
      Object.assign(button, {ariaPressed: String(i === chosen), ariaDisabled: String(revealed)})
      write(button.lastChild, correct ? "✓ Correct" : revealed && i === chosen ? "Your guess" : "")
    }
    $("waiting").hidden = revealed
    $("reveal").hidden = !this.isOpeningRun
    $("return").hidden = this.isOpeningRun
    write($("prompt"), !this.isOpeningRun ? "The question is about the lesson's first run, and this is another." : ended ? "Choose one to see the solution." : chosen === null ? "Choose one, then press play." : "Now play the run to its end.")
    write($("verdict"), !revealed || chosen === null ? "" : chosen === lesson.correct ? "As you predicted." : "Not what you predicted.")
    $("answer").innerHTML = revealed ? lesson.html.answer : ""
    this.onChange()
  }
}
