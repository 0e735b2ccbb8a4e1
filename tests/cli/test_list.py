"""Tests `golden-region list`."""

import io
import json
import sys
from pathlib import Path

import pytest

from workbench.cli import main
from workbench.files.scenarios import read_scenario
from workbench.problems.registry import SURFACES
from workbench.scenarios.scenario import Scenario
from workbench.search.registry import METHODS


def test_every_problem_and_method_is_listed(command):
    status, out, err = command("list")
    assert (status, err) == (0, "")
    assert {*SURFACES, *METHODS} <= {line.split()[0] for line in out.splitlines() if line}


def test_json_lists_every_problem_and_method(command):
    listed = json.loads(command("list", "--json")[1])
    assert (list(listed["problems"]), list(listed["methods"])) == (list(SURFACES), list(METHODS))
    assert listed["problems"]["branin"]["optimum"] == pytest.approx(0.397887, abs=1e-6)


def test_the_listed_keys_and_defaults_make_the_default_scenario(command, method):
    rows = json.loads(command("list", "--keys", method, "--json")[1])
    lines = [f"{row['key']} = {json.dumps(row['default'])}" for row in rows]
    Path("all.toml").write_text("\n".join(lines))
    expected = Scenario.parse({"method": method}).flatten()
    assert [row["key"] for row in rows] == list(expected)
    assert read_scenario(Path("all.toml")).flatten() == expected
    text = command("list", "--keys", method)[1]
    assert all(line in text for line in lines)


def test_output_survives_a_code_page_without_greek(monkeypatch):
    stdout = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", stdout)
    assert main(["list", "--keys", "random"]) == 0
    assert b"options.replications = 2" in stdout.buffer.getvalue()
