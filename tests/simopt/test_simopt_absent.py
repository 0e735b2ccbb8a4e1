"""Checks that without the extra `simopt`, every entry point says how to install it."""

import sys
from importlib import import_module

import pytest

from workbench.core.errors import InputError
from workbench.problems.user import from_simopt
from workbench.problems.user.definition import parse_definition


@pytest.fixture(autouse=True)
def hide_simopt(monkeypatch):
    for name in ("simopt", "simopt.base", "simopt.directory"):
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.delitem(sys.modules, "workbench.simopt", raising=False)


def test_no_problems_are_listed():
    assert not from_simopt.is_installed()
    assert from_simopt.supported_titles() == {}


def test_a_problem_says_how_to_install_it():
    with pytest.raises(InputError, match="--extra simopt"):
        parse_definition({"simopt": "SSCONT-1"})


def test_the_solver_says_how_to_install_it():
    with pytest.raises(ImportError, match="--extra simopt"):
        import_module("workbench.simopt")
