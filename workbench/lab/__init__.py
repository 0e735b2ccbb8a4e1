"""The lab bench: from a table of experiments to the next ones."""

from workbench.lab.advice import MAX_COUNT, Advice, Suggestion, advise
from workbench.lab.evidence import FAILED, MAX_ROWS, MAX_VARIABLES, Rows

__all__ = [
    "FAILED",
    "MAX_COUNT",
    "MAX_ROWS",
    "MAX_VARIABLES",
    "Advice",
    "Rows",
    "Suggestion",
    "advise",
]
