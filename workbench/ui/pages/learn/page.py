"""The Learn page. Python holds the lesson and its settings; the quiz stays in the browser."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import urlencode

import panel as pn
import param
from panel.custom import Child

from workbench.core.errors import InputError, unknown_name_message
from workbench.ui.common import links
from workbench.ui.common.settings import ScenarioSettings
from workbench.ui.pages.learn.controls import LessonControls
from workbench.ui.pages.learn.course import COURSE
from workbench.ui.pages.learn.lesson import Lesson
from workbench.ui.pages.learn.prose import to_html
from workbench.ui.player import bundle
from workbench.ui.player.board import PageView
from workbench.ui.player.component import Player
from workbench.ui.player.messages import LessonContent, LessonRunInfo


class LessonPlayer(Player):
    """Plays a lesson's runs, and forgets the curves of earlier runs when the lesson changes."""

    _stylesheets = [*Player._stylesheets, bundle.read_stylesheet("../pages/learn/unplayed.css")]

    def _send_msg(self, data: Any) -> None:
        """Adds the lesson's name to the subject, as earlier curves are kept for one subject."""
        if info := data.get("info"):
            info["subject"] = f"{info['label']} {info['subject']}"
        super()._send_msg(data)


class LearnPage(PageView):
    """Shows one lesson at a time, with its text, its question, its controls and a player."""

    player = Child()
    controls = Child()
    contents = param.List([], doc="Each lesson's name and title.")
    lesson = param.Dict({}, doc="The `LessonContent` of the open lesson.")
    run = param.Dict({}, doc="The `LessonRunInfo` of the run in the player.")
    is_opening_run = param.Boolean(True, doc="Whether that is the run that the question is about.")

    _esm, _stylesheets = bundle.page_assets("learn", "learn.js")

    def __init__(
        self, lessons: Mapping[str, Lesson], arguments: Mapping[str, Sequence[bytes]]
    ) -> None:
        super().__init__(
            player=LessonPlayer(whole_page=False),
            controls=pn.Row(margin=0, sizing_mode="stretch_width"),
            contents=[[name, lesson.title] for name, lesson in lessons.items()],
        )
        self._lessons, first = lessons, next(iter(lessons))
        name = b"".join(arguments.get("lesson", ())[-1:]).decode(errors="replace") or first
        self._open_lesson(name if name in lessons else first)
        if name not in lessons:
            fault = unknown_name_message("lesson", name, lessons)
            self.notice = ["This is the first lesson instead:", fault]

    def set_dark(self, dark: bool) -> None:
        self.dark = self.player.dark = dark

    def _handle_msg(self, data: object) -> None:
        seed = self.settings.scenario.plan.basics.seed
        with pn.io.hold():
            match data:
                case {"lesson": str(name)} if name in self._lessons:
                    self._open_lesson(name)
                case {"setting": int(number)} if 0 <= number < len(self._lesson.settings):
                    scenario = self._lesson.settings[number].scenario
                    self.settings.load_link(scenario.flatten() | {"seed": seed})
                case {"back": "opening"}:
                    self._open_lesson(self._name)
                case {"another": "seed"}:
                    with suppress(InputError):  # The seed may be at its upper limit.
                        self.settings.change({"seed": seed + 1})

    def _open_lesson(self, name: str) -> None:
        self._name, self._lesson = name, self._lessons[name]
        self.settings = ScenarioSettings()
        self.settings.load_link(self._lesson.scenario.flatten())
        self.controls[:] = [LessonControls(self.settings, self.player.show_refusal, self._lesson)]
        self.settings.param.watch(self._rerun, "scenario")
        content = _lesson_content(name, self._lesson)
        self.param.update(lesson=content, link=urlencode({"lesson": name}), notice=[])
        self.player.set_display(self._lesson.display)
        self._rerun()

    def _rerun(self, *_: object) -> None:
        scenario = self.settings.scenario
        link, seed = links.to_query(scenario), str(scenario.plan.basics.seed)
        self.run = LessonRunInfo(seed=seed, link=link, setting=self._lesson.setting_index(scenario))
        self.is_opening_run = scenario.flatten() == self._lesson.scenario.flatten()
        self.player.play(scenario, self._name, link)


def _lesson_content(name: str, lesson: Lesson) -> LessonContent:
    question = lesson.question
    return {
        "name": name,
        "title": lesson.title,
        "question": question.text,
        "choices": question.choices,
        "correct": question.correct - 1,
        "varies": lesson.varies,
        "settings": [[setting.name, setting.description] for setting in lesson.settings],
        "opening": lesson.setting_index(lesson.scenario),
        "html": {"text": to_html(lesson.text), "answer": to_html(question.answer)},
    }


def learn_page() -> Any:
    return LearnPage(COURSE.lessons, pn.state.session_args).as_page("Learn")
