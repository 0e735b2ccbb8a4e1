"""The lab bench's table: a row for each experiment, a column for each variable and the result."""

from workbench.files.experiments.appending import extended
from workbench.files.experiments.table import Table, parse_experiments

__all__ = ["Table", "extended", "parse_experiments"]
