"""Methods by name."""

from workbench.core.protocols import Search

METHODS: dict[str, type[Search]] = {}
