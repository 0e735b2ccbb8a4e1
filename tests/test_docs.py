"""The examples in the README, the docs and assets/ run, and the links lead somewhere."""

import re
import shutil

import pytest

from tests.support import ROOT
from workbench.cli import main

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def files(page):
    """The Python blocks whose first line is a comment with their file's name."""
    named = (re.match(r"# (\w+\.py)\n", block) for block in blocks(page, "python"))
    return {found[1]: found.string for found in named if found}


def need_extras(text):
    if re.search(r"\bsimopt(\"?\s*[=:]|\.\w+ import)|import simopt", text):
        pytest.importorskip("simopt")


def run(path):
    text = path.read_text("utf-8")
    need_extras(text)
    study = "problems =" in text or "[[problems]]" in text
    command = ["compare", "--runs", "2", "--workers", "1"] if study else ["run"]
    assert main([*command, str(path)]) == 0


@pytest.fixture
def folder(tmp_path):
    """Where a page's examples run: beside the files of assets/problems."""
    return shutil.copytree(ROOT / "assets/problems", tmp_path / "problems")


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    code, names = "\n".join(blocks(page, "python")), {"__name__": "example"}
    need_extras(code)
    exec(code, names)
    if "result" in names:
        assert names["result"].nfev > 0
    else:
        scenarios = "".join(blocks(page, "toml"))
        assert capsys.readouterr().out or any(name in scenarios for name in files(page))


@pytest.mark.parametrize(
    ("page", "text"),
    [
        pytest.param(page, text, id=f"{page.name}-{number}")
        for page in PAGES
        for number, text in enumerate(blocks(page, "toml"), 1)
    ],
)
def test_the_pages_scenarios_run(page, text, folder):
    for name, content in (files(page) | {"scenario.toml": text}).items():
        (folder / name).write_text(content, "utf-8")
    run(folder / "scenario.toml")


@pytest.mark.parametrize("path", sorted(ROOT.glob("assets/*/*.toml")), ids=lambda p: p.name)
def test_the_assets_run(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run(path)


def test_links_lead_somewhere():
    links = [
        (p, to) for p in PAGES for to in re.findall(r"\]\(([^):#]+)[)#]", p.read_text("utf-8"))
    ]
    assert links
    assert [to for page, to in links if not (page.parent / to).exists()] == []
