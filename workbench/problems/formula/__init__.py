"""The parser of users' formulas. It allows only listed operations, and never runs Python."""

from workbench.problems.formula.instructions import Formula
from workbench.problems.formula.parser import parse
from workbench.problems.formula.tokens import FormulaError

__all__ = ["Formula", "FormulaError", "parse"]
