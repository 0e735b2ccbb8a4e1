"""The page. Python holds the lesson and its settings; the prediction stays in the browser."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import panel as pn
import param
from panel.custom import Child

from workbench.core.errors import InputError, unknown
from workbench.ui.common import links
from workbench.ui.common.notices import NOT_MADE
from workbench.ui.common.settings import Settings
from workbench.ui.common.shell import shell
from workbench.ui.common.shortlist import Shortlist
from workbench.ui.pages.learn.course import COURSE
from workbench.ui.pages.learn.lesson import Lesson
from workbench.ui.pages.learn.prose import to_html
from workbench.ui.player import bundle
from workbench.ui.player.board import View
from workbench.ui.player.component import Player

HERE = Path(__file__).parent


class LessonPlayer(Player):
    _stylesheets = [*Player._stylesheets, (HERE / "unplayed.css").read_text("utf-8")]

    def _send_msg(self, data: Any) -> None:
        """Ghosts are kept for runs of one subject. With the lesson in it, they end with that."""
        if info := data.get("info"):
            data = data | {"info": info | {"subject": f"{info['label']} {info['subject']}"}}
        super()._send_msg(data)


class Classroom(View):
    player = Child()
    controls = Child()
    contents = param.List([], doc="Each lesson's name and title.")
    lesson = param.Dict({}, doc="The words of the one on show.")
    run = param.Dict({}, doc="Its seed, its link, and which named setting it is, if any.")

    _esm = bundle.script(HERE / "js" / "learn.js", HERE / "learn.html")
    _stylesheets = [bundle.stylesheet(), (HERE / "learn.css").read_text("utf-8")]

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
        self._open(name if name in lessons else first)
        if name not in lessons:
            self.notice = ["This is the first lesson instead:", unknown("lesson", name, lessons)]

    def set_dark(self, dark: bool) -> None:
        self.dark = self.player.dark = dark

    def _ready(self) -> None:
        """The player asks for its own run."""

    def _handle_msg(self, data: object) -> None:
        with pn.io.hold():
            match data:
                case {"lesson": str(name)} if name in self._lessons:
                    self._open(name)
                case {"setting": int(number)} if 0 <= number < len(self._lesson.settings):
                    seed = self.settings.scenario.plan.basics.seed
                    self.settings.open(
                        self._lesson.settings[number].scenario.flat() | {"seed": seed}
                    )
                case {"another": "seed"}:
                    with suppress(InputError):  # There is a last seed.
                        self.settings.change({"seed": self.settings.scenario.plan.basics.seed + 1})

    def _open(self, name: str) -> None:
        self._name, self._lesson = name, self._lessons[name]
        self.settings = Settings()
        self.settings.open(self._lesson.scenario.flat())
        self.controls[:] = [
            Shortlist(self.settings, self._refuse, self._lesson.controls, strip=True)
        ]
        self.settings.param.watch(self._rerun, "scenario")
        words = {"name": name} | _words(self._lesson)
        self.param.update(lesson=words, link=urlencode({"lesson": name}), notice=[])
        self.player.arrange(self._lesson.display)
        self._rerun()

    def _rerun(self, *_: object) -> None:
        scenario = self.settings.scenario
        link, seed = links.to_query(scenario), str(scenario.plan.basics.seed)
        self.run = {"seed": seed, "link": link, "setting": self._lesson.setting_of(scenario)}
        self.player.play(scenario, self._name, link)

    def _refuse(self, error: InputError) -> None:
        self.player.tell(NOT_MADE, *error.faults)


def _words(lesson: Lesson) -> dict[str, Any]:
    """Only `html` is markup. The browser writes all the rest as text."""
    question = lesson.question
    return {
        "title": lesson.title,
        "question": question.text,
        "choices": question.choices,
        "correct": question.correct - 1,
        "varies": lesson.varies,
        "settings": [[setting.name, setting.says] for setting in lesson.settings],
        "opening": lesson.setting_of(lesson.scenario),
        "html": {"text": to_html(lesson.text), "answer": to_html(question.answer)},
    }


def learn_page() -> Any:
    room = Classroom(COURSE.lessons, pn.state.session_args)
    return shell("Learn", room, theme=room.set_dark)
