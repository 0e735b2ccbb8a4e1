"""Tests how `golden-region serve` reads its sources and the flags for variables."""

from pathlib import Path

import pytest

from tests.support import ROOT
from workbench.cli.variables import read_variables
from workbench.core.errors import InputError
from workbench.problems.user.trust import SERVED_PROBLEMS
from workbench.ui.common.links import from_nested_query
from workbench.ui.common.settings import parse_app_scenario

CLINIC = f"{ROOT}/assets/problems/clinic.py:simulate"


@pytest.fixture
def links(command, monkeypatch):
    """Replaces the server, and yields the list of the links that it would have printed."""
    links = []
    Path("bare.py").write_text("INTEGRALITY = {'n': True}\ndef f(n, rate): return n")
    monkeypatch.setattr(
        "workbench.ui.server.serving.serve_app",
        lambda config, start_links: links.extend(link for _, link in start_links),
    )
    monkeypatch.setattr("workbench.ui.server.background_study.SHARED_WORKERS.use", lambda *_: None)
    yield links
    SERVED_PROBLEMS.clear()


def open_link(link):
    page, query = link.split("?")
    assert page == "explore"
    scenario = parse_app_scenario(from_nested_query(query)[0])
    return (
        scenario.problem_options.problem,
        scenario.problem_options.surface(),
        scenario.plan.basics,
    )


def test_each_source_gets_a_link_with_its_settings_and_no_code(command, links):
    Path("s.toml").write_text('problem = "branin"')
    spares = ROOT / "assets/problems/spares.toml"
    assert command("serve", CLINIC, spares, "s.toml", "bare.py:f")[0] == 0
    assert [
        (name, basics.method, basics.budget) for name, _, basics in map(open_link, links[:3])
    ] == [
        ("my-simulate", "golden-region", 200),
        ("my-spares", "golden-region", 30),
        ("branin", "golden-region", 1000),
    ]
    assert (links[3], ".py" in "".join(links)) == ("problem?way=function", False)


def test_flags_set_the_bounds_or_override_some_of_them(command, links):
    command("serve", "bare.py:f", "--bounds", "rate=-1:1", "--bounds", "n=1:3", "--maximize")
    command("serve", CLINIC, "--bounds", "gap=5:9", "--integer", "gap")
    bare, clinic = (open_link(link)[1] for link in links)
    assert (bare.bounds, bare.integrality, bare.maximize) == ([[-1, 1], [1, 3]], [0, 1], True)
    assert (clinic.bounds, clinic.integrality) == ([[2, 8], [5, 9]], [True, True])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("bare.py", "as in bare.py:simulate"),
        ("absent.py:f", "there is no file"),
        ("bare.py:g", "unknown function 'g'"),
        ("bare.py:f --bounds n=1:2", "needs bounds named rate"),
        ("bare.py:f --integer n", "add --bounds n=LOW:HIGH"),
        ("--bounds n=1:2", "describe your own problem"),
        ("bare.py:f boundless.toml --maximize", "describe one problem, and 2 of your own"),
        ("absent.toml", "cannot read absent.toml"),
        ("long.toml", "long.toml: budget must be at most 100,000 in the app"),
        ("boundless.toml", "unknown key 'budgt'"),
    ],
)
def test_errors_come_before_the_server_starts(command, links, arguments, message):
    Path("long.toml").write_text('problem = "branin"\nbudget = 200000')
    Path("boundless.toml").write_text('budgt = 5\n[problem]\nfunction = "bare.py:f"')
    status, _, err = command("serve", *arguments.split())
    assert (status, message in err, err.count("\n"), links) == (2, True, 1, [])


@pytest.mark.parametrize(
    "span", ["-1.5:2", "−1.5:2", "-1.5..2", "-1.5,2", " [-1.5, 2] ", "-15e-1 : +2"]
)
def test_common_ways_of_writing_a_range_are_accepted(span):
    assert read_variables([f"oven heat ={span}"], None)["bounds"] == {"oven heat": [-1.5, 2]}


@pytest.mark.parametrize(
    ("bounds", "integer", "message"),
    [
        (["a=0,5:1,5"], [], "decimals with a point"),
        (["a=0,5,1"], [], "decimals with a point"),
        (["a=0...5"], [], "NAME=LOW:HIGH"),
        (["a=1-5"], [], "NAME=LOW:HIGH"),
        (["0:1"], [], "NAME=LOW:HIGH"),
        (["a=2:1"], [], "low is above high"),
        (["a=0:inf"], [], "finite box"),
        (["a=0:1", "a=0:1"], [], "twice"),
        (["rate=0:1"], ["rat"], "did you mean 'rate'"),
    ],
)
def test_ambiguous_or_invalid_bounds_are_refused(bounds, integer, message):
    with pytest.raises(InputError, match=message):
        read_variables(bounds, integer)
