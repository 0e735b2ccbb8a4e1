"""Typed formulas. They are parsed against a list of operations, and never run as Python."""

from workbench.problems.formula.parser import parse
from workbench.problems.formula.steps import Formula
from workbench.problems.formula.tokens import Mistake

__all__ = ["Formula", "Mistake", "parse"]
