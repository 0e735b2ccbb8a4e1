"""The examples in the README, the docs and assets/ run, and the links lead somewhere."""

import re

import pytest

from tests.support import ROOT
from workbench.cli import main

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


SCENARIOS = [block for page in PAGES for block in blocks(page, "toml")]
SCENARIOS += [path.read_text("utf-8") for path in sorted(ROOT.glob("assets/*/*.toml"))]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    exec("\n".join(blocks(page, "python")), names)
    assert names["result"].nfev > 0


@pytest.mark.parametrize("text", SCENARIOS, ids=range(len(SCENARIOS)))
def test_scenarios_run(text, tmp_path):
    (tmp_path / "scenario.toml").write_text(text, "utf-8")
    command = ["compare", "--runs", "2", "--workers", "1"] if "problems =" in text else ["run"]
    assert main([*command, str(tmp_path / "scenario.toml")]) == 0


def test_links_lead_somewhere():
    links = [
        (p, to) for p in PAGES for to in re.findall(r"\]\(([^):#]+)[)#]", p.read_text("utf-8"))
    ]
    assert links
    assert [to for page, to in links if not (page.parent / to).exists()] == []
