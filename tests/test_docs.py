"""Tests that the examples in the README, docs/ and assets/ run, and that links resolve."""

import re
import shutil

import pytest

from tests.support import ROOT
from workbench.cli import main

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def code_blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def named_files(page):
    """Returns, by file name, the Python blocks whose first line is a comment with that name."""
    matches = (re.match(r"# (\w+\.py)\n", block) for block in code_blocks(page, "python"))
    return {match[1]: match.string for match in matches if match}


def skip_without_simopt(text):
    if re.search(r"\bsimopt(\"?\s*[=:]|\.\w+ import)|import simopt", text):
        pytest.importorskip("simopt")


def run_file(path):
    text = path.read_text("utf-8")
    skip_without_simopt(text)
    is_study = "problems =" in text or "[[problems]]" in text
    command = ["compare", "--runs", "2", "--workers", "1"] if is_study else ["run"]
    assert main([*command, str(path)]) == 0


@pytest.fixture
def folder(tmp_path):
    """Returns a copy of assets/problems, in which a page's examples run."""
    return shutil.copytree(ROOT / "assets/problems", tmp_path / "problems")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if code_blocks(p, "python")], ids=lambda p: p.name
)
def test_python_examples_run(page, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    code, names = "\n".join(code_blocks(page, "python")), {"__name__": "example"}
    skip_without_simopt(code)
    exec(code, names)
    if "result" in names:
        assert names["result"].nfev > 0
    else:
        scenarios = "".join(code_blocks(page, "toml"))
        assert capsys.readouterr().out or any(name in scenarios for name in named_files(page))


@pytest.mark.parametrize(
    ("page", "text"),
    [
        pytest.param(page, text, id=f"{page.name}-{number}")
        for page in PAGES
        for number, text in enumerate(code_blocks(page, "toml"), 1)
    ],
)
def test_the_pages_scenarios_run(page, text, folder):
    for name, content in (named_files(page) | {"scenario.toml": text}).items():
        (folder / name).write_text(content, "utf-8")
    run_file(folder / "scenario.toml")


@pytest.mark.parametrize("path", sorted(ROOT.glob("assets/*/*.toml")), ids=lambda p: p.name)
def test_the_assets_run(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_file(path)


def test_relative_links_point_to_existing_files():
    links = [
        (p, to) for p in PAGES for to in re.findall(r"\]\(([^):#]+)[)#]", p.read_text("utf-8"))
    ]
    assert links
    assert [to for page, to in links if not (page.parent / to).exists()] == []
