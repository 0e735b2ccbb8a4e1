"""The lab bench: from a table of experiments to the next ones."""

from workbench.lab.advice import MAX_SUGGESTIONS, Advice, Suggestion, advise
from workbench.lab.experiments import FAILED, MAX_ROWS, MAX_VARIABLES, Experiments

__all__ = [
    "FAILED",
    "MAX_ROWS",
    "MAX_SUGGESTIONS",
    "MAX_VARIABLES",
    "Advice",
    "Experiments",
    "Suggestion",
    "advise",
]
