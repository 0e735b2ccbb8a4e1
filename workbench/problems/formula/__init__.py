"""Typed formulas. They are parsed against a list of operations, and never run as Python."""

from workbench.problems.formula.instructions import Formula
from workbench.problems.formula.parser import parse
from workbench.problems.formula.tokens import FormulaError

__all__ = ["Formula", "FormulaError", "parse"]
