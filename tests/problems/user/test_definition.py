"""Checks problem definitions: which may name code, and what a visitor may change."""

import json
import pickle
import sys

import pytest

import workbench
from workbench.cli import main
from workbench.core.errors import InputError
from workbench.files.runs import write_run
from workbench.files.scenarios import read_scenario
from workbench.problems.user.definition import (
    build_surface,
    parse_definition,
    problem_titles,
    resolve_served,
)
from workbench.problems.user.trust import SERVED_PROBLEMS, mark_trusted, register_served
from workbench.scenarios.scenario import Scenario
from workbench.ui.common.links import from_query
from workbench.ui.common.settings import ScenarioSettings, parse_app_scenario

BOX = {"bounds": {"n": [1, 5], "rate": [0, 1]}, "integrality": {"n": True}}
MODEL = "open(__file__ + '.ran', 'w').close()\ndef f(n, rate): return n + rate\n"


@pytest.fixture
def model(tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    yield mark_trusted({"function": "model.py:f"}, tmp_path)
    SERVED_PROBLEMS.clear()


@pytest.fixture
def served(model):
    return register_served(mark_trusted(model | BOX, model.folder), "f")


@pytest.fixture(params=["function", "command"])
def code(request, model):
    """Returns a table that leaves a marker file if its code is even loaded."""
    path = str(model.folder / "model.py")
    sources = {"function": f"{path}:f", "command": [sys.executable, "-S", path]}
    return {request.param: sources[request.param]} | BOX


def test_only_a_scenario_from_the_command_line_reaches_code(code, tmp_path):
    fields, _ = from_query({"problem": [json.dumps(code).encode()]})
    for read in (Scenario.parse, parse_app_scenario):
        with pytest.raises(InputError, match="only the command line"):
            read(fields)
    assert "only the command line" in ScenarioSettings().load_link(fields)[0]
    assert not (tmp_path / "model.py.ran").exists()

    table = json.dumps(code, separators=(",", "="))
    (tmp_path / "s.toml").write_text(f"budget = 1\nproblem = {table}")
    main(["run", str(tmp_path / "s.toml")])
    assert (tmp_path / "model.py.ran").exists()


def test_a_run_file_that_names_code_loads_none(code, tmp_path):
    (tmp_path / "s.toml").write_text('problem = "branin"\nmethod = "random"\nbudget = 5')
    arguments = ["run", str(tmp_path / "s.toml"), "--out", str(tmp_path / "run.npz")]
    assert main(arguments) == 0
    trace = workbench.load(tmp_path / "run.npz").trace
    trace.about["problem"]["problem"] = code
    write_run(trace, tmp_path / "run.npz")
    opened = workbench.load(tmp_path / "run.npz")
    with pytest.raises(InputError, match="only the command line"):
        Scenario.parse(opened.trace.about["problem"])
    assert (opened.nfev, main(arguments)) == (5, 2)
    assert not (tmp_path / "model.py.ran").exists()


def test_served_names_are_distinct_and_listed_once_they_have_bounds(model, served):
    assert (served, register_served(model, "F!")) == ("my-f", "my-f-2")
    assert (problem_titles()["my-f"], "my-f-2" in problem_titles()) == ("model.py:f", False)
    with pytest.raises(InputError, match="no bounds"):
        parse_definition("my-f-2")
    assert build_surface(parse_definition({"served": "my-f-2"} | BOX)).names == ("n", "rate")


def test_a_narrowed_served_problem_works_in_a_process_that_serves_nothing(served):
    narrow = parse_definition({"served": served, "bounds": {"n": [2, 3], "rate": [0.5, 0.5]}})
    assert set(narrow) == {"served", "bounds", "integrality", "maximize"}
    pickled = pickle.dumps(resolve_served(narrow))
    SERVED_PROBLEMS.clear()
    surface = build_surface(parse_definition(pickle.loads(pickled)))
    assert (surface.bounds, surface.integrality) == ([[2, 3], [0.5, 0.5]], [True, False])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"bounds": {"n": [1, 6], "rate": [0, 1]}}, "n must lie within 1 to 5"),
        ({"bounds": {"n": [1, 5], "rate": [-1, 1]}}, "rate must lie within 0 to 1"),
        ({"bounds": {"rate": [1, 1], "n": [1, 1]}}, "must keep its variables"),
        ({"integrality": False}, "must stay integer"),
        ({"function": "os:getpid"}, "unknown problem key 'function'"),
        ({"served": "my-g"}, "not started with a problem named 'my-g'"),
        ({"served": ["my-f"]}, "not started with"),
    ],
)
def test_a_visitor_may_not_widen_or_redefine_a_served_problem(served, keys, message):
    with pytest.raises(InputError, match=message):
        parse_definition({"served": served} | keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"formula": "n"}, "has formula and function"),
        ({"timeout": 3}, "unknown problem key 'timeout'"),
        ({"title": " "}, "title must be 1 to 60"),
        ({"maximize": "yes"}, "true or false"),
        ({"bounds": {"n": [1, 2], "a\nb": [0, 1]}}, "printable"),
    ],
)
def test_a_bad_table_is_refused(model, keys, message):
    with pytest.raises(InputError, match=message):
        parse_definition(mark_trusted(model | BOX | keys, model.folder))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_scenario_reads_alike_however_it_was_saved(tmp_path, encoding, end):
    folder = tmp_path / "mes modèles"
    folder.mkdir()
    model = f"def coût(größe):{end}    return größe{end}"
    (folder / "模型.py").write_bytes(model.encode(encoding.replace("16", "8")))
    text = f'[problem]{end}function = "模型.py:coût"{end}bounds = {{ "größe" = [0, 2] }}{end}'
    (folder / "é.toml").write_bytes(text.encode(encoding))
    surface = read_scenario(folder / "é.toml").problem_options.surface()
    assert (surface.names, surface.simulator(surface.space.high, None)) == (("größe",), 2)
