"""Tests `golden-region export`."""

import json
import shutil
from html.parser import HTMLParser
from pathlib import Path

import pytest

import workbench
from tests.ui.fake_browser import joined_column
from tests.ui.player.test_export import decompress
from workbench.files.runs import read_run, write_run

NAME = "</script><b>x</b>"


class ExportedPage(HTMLParser):
    """Parses an exported file into its tags, texts and the player's messages."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], {}
        self.feed(path.read_text("utf-8"))
        self.setup = json.loads(self.texts["setup"])
        self.messages = [decompress(text) for text in self.setup["rows"]]

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.tags:
            tag, attributes = self.tags[-1]
            self.texts.setdefault(attributes.get("id", tag), data)


def bowl(x):
    return float(x @ x)


@pytest.fixture
def result(command):
    result = workbench.minimize(bowl, {NAME: (-1, 1), "$y": (0, 2)}, budget=60, seed=1)
    result.save("run.npz")
    return result


def test_a_library_run_becomes_one_small_file_in_which_names_stay_text(command, result):
    trace = read_run(Path("run.npz"))
    trace.about["problem"] = {"problem": {"function": "/private/model.py:f", "title": NAME}}
    write_run(trace, Path("run.npz"))
    status, out, err = command("export", "run.npz", "run.html", "--json")
    size = Path("run.html").stat().st_size
    assert (status, err) == (0, "")
    assert json.loads(out) == {"out": "run.html", "bytes": size, "notes": []}
    assert size < 2_000_000
    page = ExportedPage(Path("run.html"))
    assert page.texts["h1"].startswith(NAME)
    assert "b" not in {tag for tag, _ in page.tags}
    assert [a.get("src", a.get("href")) for _, a in page.tags if {"src", "href"} & set(a)] == [
        "data:,"
    ]
    assert page.messages[0]["info"]["names"] == [NAME, "$y"]
    assert "private" not in str(page.messages[0]["info"])
    values = joined_column(page.messages, "observations", "value")
    assert values.tolist() == result.trace["observations"]["value"].tolist()


def test_an_unfinished_runs_checkpoint_exports_its_observations(command):
    values = []

    def copy_checkpoint_midway(x):
        if len(values) == 25:
            shutil.copy("run.npz", "log.npz")
        values.append(bowl(x))
        return values[-1]

    workbench.minimize(
        copy_checkpoint_midway, [(-1, 1)] * 2, budget=40, seed=1, checkpoint="run.npz"
    )
    status, out, _ = command("export", "log.npz", "log.html")
    assert status == 0
    assert "unfinished, at 25 replications" in out
    assert (
        joined_column(ExportedPage(Path("log.html")).messages, "observations", "value").tolist()
        == values[:25]
    )


def test_what_cannot_be_exported_gives_one_line_and_changes_no_file(command, result):
    shutil.copy("run.npz", "same.html")
    Path("text.npz").write_text("hello")
    trace = read_run(Path("run.npz"))
    del trace.about["plan"]["selection"]
    write_run(trace, Path("odd.npz"))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for run, out, cause in [
        ("same.html", "./same.html", "it is the run itself"),
        ("run.npz", "odd.npz", "must end in .html"),
        ("run.npz", "nowhere/run.html", "there is no folder"),
        ("missing.npz", "run.html", "cannot read missing.npz"),
        ("text.npz", "same.html", "not a run file"),
        ("odd.npz", "same.html", "odd.npz cannot be exported"),
    ]:
        status, printed, err = command("export", run, out)
        assert (status, printed, err.count("\n")) == (2, "", 1)
        assert cause in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
