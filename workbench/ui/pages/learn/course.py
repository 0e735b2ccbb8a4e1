"""Reads a folder of lessons, and holds the lessons that this server offers."""

import math
import re
from functools import cached_property
from pathlib import Path

from workbench.core.errors import Faults, InputError
from workbench.ui.pages.learn.lesson import Lesson, read_lesson

BUILT_IN_LESSONS = Path(__file__).parent / "lessons"
_NUMBERED = re.compile(r"(\d+)[-_. ]+(.+)")


def read_course(folder: Path) -> dict[str, Lesson]:
    """Returns the lessons by name, in order: 2-noise.md is "noise", and precedes 10-rivals.md."""
    if folder.is_file():
        raise InputError(f"{folder} is a file: name the folder that holds it")
    try:
        paths = sorted(filter(_is_lesson, folder.iterdir()), key=_number_and_name)
    except OSError as error:
        raise InputError(f"cannot read the folder {folder}: {error.strerror}") from None
    if not paths:
        raise InputError(f"{folder} holds no lessons: they are files that end in .md")
    lessons, first_paths, faults = {}, dict[str, Path](), Faults()
    for path in paths:
        _, name = _number_and_name(path)
        if first_paths.setdefault(name, path) != path:
            faults.append(f"{first_paths[name]} and {path} are both named {name!r}: rename one")
        with faults.collect():
            lessons[name] = read_lesson(path)
    faults.raise_if_any()
    return lessons


def _is_lesson(path: Path) -> bool:
    """Accepts Markdown files, except a README and the files that editors and macOS leave behind."""
    ignored = path.name.startswith((".", "~")) or path.stem.lower() == "readme"
    return path.suffix.lower() == ".md" and not ignored


def _number_and_name(path: Path) -> tuple[float, str]:
    match = _NUMBERED.fullmatch(path.stem)
    return (int(match[1]), match[2]) if match else (math.inf, path.stem)


class Course:
    """Holds the server's lessons. Files are read once, and a visitor only looks one up by name."""

    @cached_property
    def lessons(self) -> dict[str, Lesson]:
        return read_course(BUILT_IN_LESSONS)

    def load(self, folder: Path) -> None:
        self.lessons = read_course(folder)


COURSE = Course()
