"""The lab bench's table: a row for each experiment, a column for each variable and the result."""

from workbench.files.experiments.appending import append_rows
from workbench.files.experiments.table import ExperimentTable, parse_experiments

__all__ = ["ExperimentTable", "append_rows", "parse_experiments"]
