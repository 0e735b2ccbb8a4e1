"""The page. Python holds the lesson and its settings; the prediction stays in the browser."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import panel as pn
import param
from panel.custom import Child

from workbench.core.errors import InputError, unknown_name_message
from workbench.ui.common import links
from workbench.ui.common.settings import ScenarioSettings
from workbench.ui.common.shell import CHANGE_REFUSED_HEADING, page_shell
from workbench.ui.common.sidebar import CompactSidebar
from workbench.ui.pages.learn.course import COURSE
from workbench.ui.pages.learn.lesson import Lesson
from workbench.ui.pages.learn.prose import to_html
from workbench.ui.player import bundle
from workbench.ui.player.board import PageView
from workbench.ui.player.component import Player

HERE = Path(__file__).parent


class LessonPlayer(Player):
    _stylesheets = [*Player._stylesheets, (HERE / "unplayed.css").read_text("utf-8")]

    def _send_msg(self, data: Any) -> None:
        """Ghosts are kept for runs of one subject. With the lesson in it, they end with that."""
        if info := data.get("info"):
            data = data | {"info": info | {"subject": f"{info['label']} {info['subject']}"}}
        super()._send_msg(data)


class LearnPage(PageView):
    player = Child()
    controls = Child()
    contents = param.List([], doc="Each lesson's name and title.")
    lesson = param.Dict({}, doc="The words of the one on show.")
    run = param.Dict({}, doc="Its seed, its link, and which named setting it is, if any.")

    _esm = bundle.build_script(HERE / "js" / "learn.js", HERE / "learn.html")
    _stylesheets = [bundle.read_stylesheet(), (HERE / "learn.css").read_text("utf-8")]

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
            self.notice = [
                "This is the first lesson instead:",
                unknown_name_message("lesson", name, lessons),
            ]

    def set_dark(self, dark: bool) -> None:
        self.dark = self.player.dark = dark

    def _on_ready(self) -> None:
        """The player asks for its own run."""

    def _handle_msg(self, data: object) -> None:
        with pn.io.hold():
            match data:
                case {"lesson": str(name)} if name in self._lessons:
                    self._open_lesson(name)
                case {"setting": int(number)} if 0 <= number < len(self._lesson.settings):
                    seed = self.settings.scenario.plan.basics.seed
                    self.settings.load_link(
                        self._lesson.settings[number].scenario.flatten() | {"seed": seed}
                    )
                case {"another": "seed"}:
                    with suppress(InputError):  # There is a last seed.
                        self.settings.change({"seed": self.settings.scenario.plan.basics.seed + 1})

    def _open_lesson(self, name: str) -> None:
        self._name, self._lesson = name, self._lessons[name]
        self.settings = ScenarioSettings()
        self.settings.load_link(self._lesson.scenario.flatten())
        self.controls[:] = [
            CompactSidebar(self.settings, self._show_error, self._lesson.controls, strip=True)
        ]
        self.settings.param.watch(self._rerun, "scenario")
        words = {"name": name} | _lesson_content(self._lesson)
        self.param.update(lesson=words, link=urlencode({"lesson": name}), notice=[])
        self.player.set_display(self._lesson.display)
        self._rerun()

    def _rerun(self, *_: object) -> None:
        scenario = self.settings.scenario
        link, seed = links.to_query(scenario), str(scenario.plan.basics.seed)
        self.run = {"seed": seed, "link": link, "setting": self._lesson.setting_index(scenario)}
        self.player.play(scenario, self._name, link)

    def _show_error(self, error: InputError) -> None:
        self.player.show_notice(CHANGE_REFUSED_HEADING, *error.faults)


def _lesson_content(lesson: Lesson) -> dict[str, Any]:
    """Only `html` is markup. The browser writes all the rest as text."""
    question = lesson.question
    return {
        "title": lesson.title,
        "question": question.text,
        "choices": question.choices,
        "correct": question.correct - 1,
        "varies": lesson.varies,
        "settings": [[setting.name, setting.says] for setting in lesson.settings],
        "opening": lesson.setting_index(lesson.scenario),
        "html": {"text": to_html(lesson.text), "answer": to_html(question.answer)},
    }


def learn_page() -> Any:
    room = LearnPage(COURSE.lessons, pn.state.session_args)
    return page_shell("Learn", room, on_theme=room.set_dark)
