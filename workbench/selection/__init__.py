"""Ranking-and-selection procedures. Only the names in `__all__` are public."""

from workbench.selection.constants import bechhofer_constant, rinott_constant

__all__ = ["bechhofer_constant", "rinott_constant"]
