"""Golden Region Workbench: find the best design when each evaluation is noisy and costly."""

from typing import Any

from workbench import selection
from workbench.library.optimize import Optimizer, maximize, minimize
from workbench.library.result import Result, load

__all__ = ["Optimizer", "Result", "load", "maximize", "minimize", "selection", "show"]


def show(result: Result) -> Any:
    """Plays a run: inline in a notebook, and elsewhere in a browser tab until Ctrl-C."""
    from workbench.ui.replay import show_result  # The web stack is slow to import.

    return show_result(result)
