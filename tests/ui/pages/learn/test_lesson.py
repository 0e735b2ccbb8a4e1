"""Reading a lesson, and a folder of them."""

import re
import shutil
from pathlib import Path

import pytest

from tests.support import ROOT
from tests.ui.pages.learn.outcomes import LessonSample
from workbench.cli import main
from workbench.core.errors import InputError
from workbench.problems.user.trust import SERVED_PROBLEMS, mark_trusted, register_served
from workbench.ui.pages.learn.course import BUILT_IN_LESSONS, COURSE, read_course
from workbench.ui.pages.learn.lesson import QuizQuestion, read_lesson

VERSION_1 = Path(__file__).parent / "samples" / "version-1.md"
TEXT = VERSION_1.read_text("utf-8")
EXAMPLES = ROOT / "assets" / "lessons"


@pytest.fixture
def read_edited(tmp_path):
    def read(old, new, encoding="utf-8"):
        assert old in TEXT
        (tmp_path / "mine.md").write_bytes(TEXT.replace(old, new).encode(encoding))
        return read_lesson(tmp_path / "mine.md")

    return read


def contents(lesson):
    settings = [(s.name, s.description, s.scenario.flatten()) for s in lesson.settings]
    display = lesson.display.to_dict()
    return lesson.title, lesson.text, lesson.question, lesson.controls, settings, display


def test_version_1_reads_as_it_always_did():
    lesson = read_lesson(VERSION_1)
    assert (lesson.title, lesson.varies) == ("Every key of version 1", "Regions")
    assert lesson.controls == ["options.regions", "noise.level"]
    assert lesson.question == QuizQuestion(
        "Is γ ≤ 1?", ["Yes", "No", "It depends"], 3, "It *depends*.\n"
    )
    assert lesson.text.startswith("Later releases")
    assert lesson.text.endswith("\n+++\n\nThat line was text.")
    view = lesson.display
    assert (view.step, view.speed, view.fill, view.playing) == (3, 2, "space", False)
    assert (view.layers, view.parts) == (("points",), ("transport", "caption"))
    keys = ("problem", "budget", "seed", "options.replications", "options.regions", "noise.level")
    assert {s.name: [s.scenario.flatten()[key] for key in keys] for s in lesson.settings} == {
        "As it opens": ["branin", 60, 7, 1, 9, 2],
        "Finer": ["branin", 60, 7, 1, 25, 0.5],
    }
    assert lesson.setting_index(lesson.scenario) == 0


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        ("\n", "\r\n", "utf-8-sig"),
        ("\n", "\r", "utf-16"),
        ("+++\nversion", "\n \n +++ \nversion", "utf-8"),
    ],
)
def test_line_endings_encodings_and_blank_lines_make_no_difference(read_edited, old, new, encoding):
    assert contents(read_edited(old, new, encoding)) == contents(read_lesson(VERSION_1))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("+++", "---", "between two lines of +++"),
        ("+++\nversion", "# Title\n+++\nversion", "must begin with its settings"),
        ("version = 1", "version = 2\nnew = 1", "version is 2, and this release reads version 1"),
        ("version = 1\n", "", "version is missing"),
        ("budget = 60", "budget = 60 60", "at line 10"),
        ('"Finer"', "“Finer”", "left double quotation mark"),
        ("title =", "titel =", "did you mean 'title'"),
        ('"Every key of version 1"', '" "', "title is empty"),
        ('problem = "branin"\n', "", "scenario: it names no problem"),
        ("budget = 60", "budget = 200000", "at most 100,000 in the app"),
        ("regions = 25", "regions = -1", "setting 2: options.regions"),
        ('says = "Nine regions."', "", "setting 1: says is missing"),
        ('"Finer"', '"As it opens"', "two settings are named 'As it opens'"),
        ('["options.regions",', '["options.region",', "did you mean 'options.regions'"),
        ('"noise.level"]', '"noise.level", "budget", "method"]', "controls must be 0 to 3"),
        ("correct = 3", "correct = 0", "question: correct must be from 1 to 3, not 0"),
        ("correct = 3", "correct = true", "correct must be a whole number"),
        ('"Yes", "No"', '"Yes", "Yes"', "2 to 5 different texts"),
        ('"Yes", "No"', '["Yes"], 2', "2 to 5 different texts"),
        ('fill = "space"', 'fill = "spice"', "view.fill"),
        ("step = 3", "present = true", "view.present has no use in a lesson"),
        ('["transport", "caption"]', '["caption"]', 'view.parts needs "transport"'),
        pytest.param("That line", "long " * 30_000, "limit of 100,000 bytes", id="long"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(read_edited, old, new, message):
    with pytest.raises(InputError, match=rf"mine\.md.*{re.escape(message)}"):
        read_edited(old, new)


def test_noise_is_short_for_its_level_among_the_controls(read_edited):
    assert read_edited('"noise.level"]', '"noise"]').controls == ["options.regions", "noise.level"]


def test_faults_in_different_parts_are_named_together(tmp_path):
    text = VERSION_1.read_text("utf-8").replace("correct = 3", "correct = 0")
    (path := tmp_path / "two.md").write_text(text.replace('"space"', '"spice"'), "utf-8")
    with pytest.raises(InputError, match=r"correct must be from 1 to 3.*view\.fill"):
        read_lesson(path)


@pytest.mark.parametrize("where", ["lesson", "setting"])
@pytest.mark.parametrize(
    "problem",
    [
        '{ function = "model.py:f", bounds = [[0, 1]] }',
        '{ command = "python model.py", bounds = [[0, 1]] }',
        '{ formula = "x", function = "model.py:f", bounds = { x = [0, 1] } }',
        """{ formula = "__import__('model')", bounds = { x = [0, 1] } }""",
        '"model.py:f"',
        '"my-model"',
    ],
)
def test_a_lesson_never_loads_code(read_edited, tmp_path, monkeypatch, where, problem):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    Path("model.py").write_text("open('ran', 'w').close()\ndef f(x): return 0")
    served = mark_trusted({"function": "model.py:f", "bounds": [[0, 1]]}, tmp_path)
    old = 'problem = "branin"' if where == "lesson" else "options.regions = 25"
    try:
        assert register_served(served, "model") == "my-model"
        with pytest.raises(InputError, match=r"problem|formula"):
            read_edited(old, f"problem = {problem}")
    finally:
        SERVED_PROBLEMS.clear()
    assert not Path("ran").exists()


def test_a_folder_is_read_in_the_order_of_its_numbers(tmp_path):
    for name in ("10-last.md", "extra.MD", "2 Früh.md"):
        shutil.copy(VERSION_1, tmp_path / name)
    for name in ("README.md", "._2 Früh.md", "~$last.md", "notes.txt"):
        (tmp_path / name).write_bytes(b"\0")
    assert list(read_course(tmp_path)) == ["Früh", "last", "extra"]


def test_every_bad_file_of_a_folder_is_named(tmp_path):
    for name in ("1-same.md", "2-same.md"):
        shutil.copy(VERSION_1, tmp_path / name)
    (tmp_path / "3-empty.md").touch()
    (tmp_path / "4-old.md").write_bytes("+++\ntitle = 'Früh'".encode("cp1252"))
    with pytest.raises(InputError) as caught:
        read_course(tmp_path)
    twice, empty, old = caught.value.faults
    assert "both named 'same'" in twice
    assert "3-empty.md must begin" in empty
    assert "4-old.md, line 2: this is not UTF-8" in old


@pytest.fixture
def serve(monkeypatch, capsys):
    """Returns a function that runs `serve`, giving its status, its errors and the pages opened."""
    opened = []
    monkeypatch.setattr(COURSE, "lessons", COURSE.lessons)  # To be put back afterwards.
    monkeypatch.setattr(
        "workbench.ui.server.serving.serve_app", lambda _, found: opened.extend(found)
    )
    monkeypatch.setattr("workbench.ui.server.background_study.SHARED_WORKERS.use", lambda *_: None)
    return lambda path: (main(["serve", "--lessons", str(path)]), capsys.readouterr().err, opened)


def test_serve_offers_a_folder_in_place_of_the_built_in_lessons(serve):
    assert list(COURSE.lessons) == list(read_course(BUILT_IN_LESSONS))
    assert serve(EXAMPLES) == (0, "", [("Your lessons", "learn")])
    assert list(COURSE.lessons) == ["noise"]


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("absent", "cannot read the folder"),
        ("assets/scenarios", "holds no lessons"),
        ("assets/lessons/1-noise.md", "name the folder that holds it"),
    ],
)
def test_serve_refuses_a_bad_folder_before_it_starts(serve, path, message):
    status, errors, opened = serve(ROOT / path)
    assert (status, message in errors, errors.count("\n"), opened) == (2, True, 1, [])


def test_the_example_is_the_one_in_the_docs_and_what_it_says_holds():
    path = EXAMPLES / "1-noise.md"
    assert path.read_text("utf-8") in (ROOT / "docs" / "lessons.md").read_text("utf-8")
    sample = LessonSample.of(read_lesson(path), range(8), detail=False)
    assert sample.values("Noisy", "estimate").min() > 50
    assert abs(sample.values("Quiet", "optimism")).max() < 2
