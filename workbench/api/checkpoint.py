"""Reads a checkpoint, and checks that the run in it is the one being asked for."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from workbench.core.errors import InputError, quote
from workbench.core.trace import Trace
from workbench.files.atomic import check_writable
from workbench.files.runs import read_run

_SECTIONS = ("problem", "noise", "space", "plan", "options", "selection", "certify")


def read_checkpoint(checkpoint: Path | None) -> Trace | None:
    """Returns the run in a checkpoint, or None if there is none yet."""
    if checkpoint is None:
        return None
    check_writable(checkpoint)
    return read_run(checkpoint) if checkpoint.exists() else None


def earlier_budgets(saved: Trace | None, budget: int) -> list[int]:
    """Returns the smaller budgets that the saved run had before it was given this one."""
    if saved is None:
        return []
    budgets = [*saved.about.get("earlier_budgets", []), saved.about["plan"]["budget"]]
    return [earlier for earlier in budgets if earlier < budget]


def check_same_run(new: Trace, saved: Trace, checkpoint: Path | None) -> None:
    """Refuses a new run that differs from the saved one by more than a larger budget."""
    budget = max(saved.about["plan"]["budget"], new.about["plan"]["budget"])
    saved_header: dict[str, Any] = {**saved.about, "plan": saved.about["plan"] | {"budget": budget}}
    new_header: Mapping[str, Any] = new.about
    for key in ("problem", "space", "constraints", "maximize", "plan"):
        if difference := _difference(key, saved_header[key], new_header[key]):
            raise InputError(f"{checkpoint} holds another run, and is left as it is: {difference}")


def _difference(key: str, saved: Any, new: Any) -> str | None:
    # Only the saved settings are compared, so that a later release may add some. A setting that
    # is itself a table, such as the user's cuts, is compared whole.
    if key in _SECTIONS and isinstance(saved, dict) and isinstance(new, dict):
        return next(filter(None, (_difference(k, v, new.get(k)) for k, v in saved.items())), None)
    if key == "constraints":
        return None if saved == new else "its constraints are not the same"
    key = "integrality" if key == "integer" else key
    return None if saved == new else f"its {key} is {quote(saved)}, not {quote(new)}"
