"""The Select page: watch a selection procedure, repeat it, or ask about your own replications."""

from typing import Any

from workbench.ui.shell import shell


def select_page() -> Any:
    return shell("Select", "")
