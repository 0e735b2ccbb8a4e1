"""Golden Region Workbench: find the best design when each evaluation is noisy and costly."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from workbench import selection
    from workbench.api.choice import Choice, select
    from workbench.api.optimize import Optimizer, maximize, minimize
    from workbench.api.result import Result, load

__all__ = [
    "Choice", "Optimizer", "Result", "load", "maximize", "minimize", "select", "selection", "show",
]  # fmt: skip

_HOMES = {
    "Optimizer": "optimize", "maximize": "optimize", "minimize": "optimize",
    "Result": "result", "load": "result", "Choice": "choice", "select": "choice",
}  # fmt: skip


def __getattr__(name: str) -> Any:
    """Names load on first use: every worker process imports this package, and needs no SciPy."""
    if name == "selection":
        return import_module("workbench.selection")
    if name in _HOMES:
        return getattr(import_module(f"workbench.api.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'workbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    """Completion offers the public names, and not the packages behind them."""
    return [*__all__, *(name for name in globals() if name.startswith("__"))]


def show(result: "Result") -> None:
    """Plays a run: inline in a notebook, and elsewhere in a browser tab until Ctrl-C."""
    from workbench.ui.show import show_result  # The web stack is slow to import.

    show_result(result)
