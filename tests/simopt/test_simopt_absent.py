"""Without the extra, each way in says how to get it."""

import sys
from importlib import import_module

import pytest

from workbench.core.errors import InputError
from workbench.problems.user import simopt
from workbench.problems.user.definition import parse_definition


@pytest.fixture(autouse=True)
def absent(monkeypatch):
    for name in ("simopt", "simopt.base", "simopt.directory"):
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.delitem(sys.modules, "workbench.simopt", raising=False)


def test_nothing_is_offered():
    assert not simopt.available()
    assert simopt.catalogue() == {}


def test_a_problem_says_how_to_install_it():
    with pytest.raises(InputError, match="--extra simopt"):
        parse_definition({"simopt": "SSCONT-1"})


def test_the_solver_says_how_to_install_it():
    with pytest.raises(ImportError, match="--extra simopt"):
        import_module("workbench.simopt")
