"""The My problem page without a browser: forms and links in, answers out."""

import json
import tomllib
from urllib.parse import urlsplit

import numpy as np
import pytest

from workbench.problems.user import simopt, trust
from workbench.scenarios.scenario import Scenario
from workbench.ui.common.links import from_nested_query
from workbench.ui.common.settings import parse_app_scenario
from workbench.ui.pages.compare.draft import StudyDraft
from workbench.ui.pages.problem.examples import EXAMPLES
from workbench.ui.pages.problem.form import ProblemForm
from workbench.ui.pages.problem.page import ProblemView

MODEL = """
def named(price, stock, seed): raise SystemExit("the page must not simulate")
def array(x, rng): raise SystemExit("the page must not simulate")
"""


@pytest.fixture(scope="module")
def ask():
    desk, sent = ProblemView({}, []), []
    desk._send_msg = sent.append

    def answer(form=None, **typed):
        for _ in desk._answer(form or ProblemForm.from_message(typed), 1):
            pass
        return sent[-1] | {"link": desk.link}

    return answer


@pytest.fixture
def served(tmp_path):
    (tmp_path / "desk_model.py").write_text(MODEL)
    boxed = {"bounds": {"price": [1, 9], "stock": [0, 5]}, "integrality": {"stock": True}}
    tables = {
        "boxed": {"function": f"{tmp_path}/desk_model.py:named", **boxed},
        "open": {"function": "desk_model.py:named"},
        "array": {"function": "desk_model.py:array"},
        "program": {"command": ["python", "-c", "secret"], "title": "Queue", **boxed},
    }
    names = [
        trust.register_served(trust.mark_trusted(table, tmp_path), name)
        for name, table in tables.items()
    ]
    yield
    for name in names:
        del trust.SERVED_PROBLEMS[name]


def fields(link):
    return from_nested_query(urlsplit(link).query or link)[0]


def reloaded(ask, answer):
    form, faults = ProblemForm.from_link(fields(answer["link"]))
    assert faults == []
    return ask(form)


def test_every_exit_holds_the_problem_that_was_typed(ask):
    rows = [["θ", "-π", "2π", False], ["n", "1", "4", True], ["gone", "0", "1", False]]
    noise = {"noise.level": "1/4", "noise.shape": "heavy-tailed"}
    answer = ask(source="n·θ²", rows=rows, maximize=True, title='<b>"A"</b>', noise=noise)
    wanted = {
        "formula": "n·θ²", "bounds": {"n": [1, 4], "θ": [-np.pi, 2 * np.pi]},
        "integrality": [True, False], "maximize": True, "title": '<b>"A"</b>',
    }  # fmt: skip
    scenarios = [parse_app_scenario(fields(answer["links"][page])) for page in ("explore", "tune")]
    for scenario in [*scenarios, Scenario.parse(tomllib.loads(answer["scenario"]))]:
        assert scenario.problem_options.problem == wanted
        assert (scenario.noise.level, scenario.noise.shape) == (0.25, "heavy-tailed")
    draft, faults = StudyDraft.from_link(fields(answer["links"]["compare"]))
    (entry,) = draft.tables("problem")
    assert (faults, entry["problem"], entry["noise"]["level"]) == ([], wanted, 0.25)
    assert reloaded(ask, answer)["links"] == answer["links"]


def test_the_examples_open_as_they_are_written(ask):
    for example in EXAMPLES:
        answer = ask(ProblemForm.from_link(example)[0])
        assert (answer["faults"], answer["form"]["source"]) == ([], example["problem"]["formula"])


def test_the_preview_finds_the_best_the_holes_and_the_noise(ask):
    rows = [["x", "-1", "3", False], ["y", "0", "2", False], ["z", "0", "4", False]]
    noise = {"noise.level": "0.5"}
    shown = ask(source="√x - (y - 1)² + z", rows=rows, maximize=True, noise=noise)["preview"]
    assert (shown["best"], shown["held"]) == ([3, 1], "z = 2")
    (hole,) = shown["holes"]
    assert (hole[::2].min(), hole[::2].max()) == pytest.approx((-1, 0), abs=0.03)
    assert any(f"no value in {share}%" in shown["summary"] for share in (24, 25, 26))
    x, y = shown["dots"].values()
    assert np.array_equal(np.isnan(y), x < 0)
    errors = y[x > 0] - (np.sqrt(x[x > 0]) + 2)
    assert errors.std() == pytest.approx(0.5, abs=0.11)  # Three standard errors, for 90 of them.
    turned = ask(source="√x - (y - 1)² + z", rows=rows, axes=["z", "gone"])["preview"]
    assert (turned["axes"], turned["held"]) == (["z", "x"], "y = 1")


def test_odd_formulas_still_have_a_preview(ask):
    for source, said in [("0x y", "Every value seen is 0"), ("1e307 x y", "no value"), ("x", "−5")]:
        assert said in ask(source=source)["preview"]["summary"]


@pytest.mark.parametrize(
    ("source", "low", "fault"),
    [
        ("x + 1/2x", "0", "at character 5"),
        ("x", "1,5", "the low of x: a number cannot hold a comma"),
        ("x", "abc", "the low of x must be a finite number"),
        ("x", "", "give a low and a high for x"),
        ("x", "9", "low is above high"),
        ("x", "2", "nothing to search"),
        ("ln(-x)", "1", "no value at any design"),
    ],
)
def test_a_fault_closes_the_exits_and_survives_a_reload(ask, source, low, fault):
    answer = ask(source=source, rows=[["x", low, "2", False]])
    assert fault in answer["faults"][0]
    assert not {"links", "scenario"} & set(answer)
    again = reloaded(ask, answer)["form"]
    assert (again["source"], again["rows"]) == (source, (("x", low, "2", False),))


def test_a_link_keeps_variables_that_the_page_would_not_find():
    table = {"formula": "z = e + xy", "bounds": {"xy": [0, 1], "e": [2, 3]}}
    assert ProblemForm.from_link({"problem": table})[0].source == "f(xy, e) = e + xy"


def test_bad_links_and_messages_are_named_or_dropped(ask):
    for link, fault in [
        ({"problem": {"function": "os:getcwd"}}, "must be a formula"),
        ({"problem": "my-model"}, "not started with"),
        ({"problem": '{"formula":"x'}, "cut short"),
        ({"way": ["x"]}, "unknown way"),
    ]:
        form, faults = ProblemForm.from_link(link)
        assert (form.title, fault in faults[0]) == ("Two valleys", True)
    assert ProblemForm.from_link(
        {"problem": "branin", "noise.level": "auto"}
    ) == ProblemForm.from_link({})
    assert ask(way={}, source="x", rows=[3, [1]], noise=[], axes=7, title="\ud800\0")["links"]


def test_served_problems_are_boxed_and_their_code_is_not_shown(ask, served, tmp_path):
    boxed = ask(way="function", source="my-boxed")
    assert [name for name, _ in boxed["choices"]] == ["my-boxed", "my-open", "my-array"]
    assert fields(boxed["links"]["explore"])["problem"] == "my-boxed"
    wider = ask(way="function", source="my-boxed", rows=[["price", "0", "9", False]])
    assert "must lie within 1 to 9" in wider["faults"][0]
    assert ask(way="function")["faults"] == ["give a low and a high for price, stock"]

    rows = [["x1", "0", "1", False], ["x2", "2", "3", True]]
    array = reloaded(ask, ask(way="function", source="my-array", rows=rows))
    space = parse_app_scenario(fields(array["links"]["explore"])).problem_options.surface().space
    assert (array["countable"], space.high.tolist()) == (True, [1, 3])
    program = reloaded(ask, ask(way="program"))
    assert program["choices"] == [("my-program", "Queue")]
    sent = json.dumps([boxed, wider, array, program])
    assert "secret" not in sent and str(tmp_path) not in sent


def test_simopt_is_listed_if_it_is_installed(ask):
    answer = ask(way="simopt", source="SSCONT-1")
    assert ("SSCONT-1" in dict(answer["choices"])) == simopt.available()
    if simopt.available():
        assert reloaded(ask, answer)["links"] == answer["links"]
        assert Scenario.parse(tomllib.loads(answer["scenario"])).problem_options.surface().costly
