"""Parses the notebook: the visitor's table of experiments, as the browser stores it."""

import math
from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from workbench.core.errors import InputError, quote
from workbench.core.space import Space
from workbench.files.experiments.table import parse_value
from workbench.files.tables import to_csv
from workbench.files.tables.cells import clean_text, name_key
from workbench.files.tables.numbers import LocatedCell
from workbench.lab.experiments import Experiments, check_row_count
from workbench.lab.rounding import format_exact

VERSION = 1
MAX_COLUMNS = 30
COLUMN_KINDS = ("number", "whole", "result", "notes")


@dataclass(frozen=True)
class NotebookColumn:
    """Holds a column's name, its kind (one of COLUMN_KINDS) and its bounds as typed."""

    name: str
    kind: str
    low: str = ""
    high: str = ""

    @property
    def is_variable(self) -> bool:
        return self.kind in ("number", "whole")


@dataclass(frozen=True)
class Notebook:
    """Holds every cell as the text that was typed, so that a mistake stays until corrected."""

    columns: list[NotebookColumn]
    rows: list[list[str]]
    maximize: bool
    count: int  # How many experiments to suggest.
    pair: list[int]  # The columns on the map's axes, if they have been chosen.

    @classmethod
    def parse(cls, stored: Any) -> "Notebook":
        """Checks and converts the JSON that the browser sent."""
        try:
            fields = [{key: str(value) for key, value in c.items()} for c in stored["columns"]]
            columns = [NotebookColumn(**column) for column in fields]
            check_row_count(len(stored["rows"]))
            check_column_count(len(columns))
            rows = [[str(cell) for cell in row] for row in stored["rows"]]
            is_rectangular = all(len(row) == len(columns) for row in rows)
            has_known_kinds = all(column.kind in COLUMN_KINDS for column in columns)
            if stored["v"] == VERSION and is_rectangular and has_known_kinds:
                pair = [int(index) for index in stored["pair"][:2]]
                return cls(columns, rows, bool(stored["maximize"]), int(stored["count"]), pair)
        except InputError:
            raise
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
            pass
        raise InputError(f"the stored table is not one of version {VERSION}")

    def to_dict(self) -> dict[str, Any]:
        return {"v": VERSION, **asdict(self)}

    @property
    def variable_indices(self) -> list[int]:
        return [i for i, column in enumerate(self.columns) if column.is_variable]

    @property
    def result_index(self) -> int | None:
        return next((i for i, c in enumerate(self.columns) if c.kind == "result"), None)

    @property
    def names(self) -> list[str]:
        return [clean_text(c.name) or f"column {i}" for i, c in enumerate(self.columns, 1)]

    def to_space(self, field_faults: dict[str, str]) -> Space:
        """Parses the variables, and adds to `field_faults` under keys such as "low 0"."""
        names, bounds, bad_fields = self.names, {}, {}
        counts = Counter(map(name_key, names))
        for i, name in enumerate(names):
            if counts[name_key(name)] > 1:
                bad_fields[f"name {i}"] = f"two columns are named {quote(name)}"
        for i in self.variable_indices:
            column, name = self.columns[i], names[i]
            bounds[name] = ends = [parse_typed_number(column.low), parse_typed_number(column.high)]
            for end, value in zip(("low", "high"), ends, strict=True):
                if math.isnan(value):
                    bad_fields[f"{end} {i}"] = f"{quote(name)} needs a number as its {end}"
                elif ends[0] > ends[1]:
                    bad_fields[f"{end} {i}"] = f"the low of {quote(name)} is above its high"
        field_faults |= bad_fields
        faults = list(dict.fromkeys(bad_fields.values()))
        if not bounds:
            faults.append("add a variable")
        if self.result_index is None:
            faults.append("make one column the result")
        if faults:
            raise InputError(*faults)
        return Space.from_bounds(bounds, [c.kind == "whole" for c in self.columns if c.is_variable])

    def to_experiments(self, field_faults: dict[str, str]) -> Experiments:
        """Parses the cells. A bad one counts as blank, and its fault gets a key such as "3 0"."""
        names, variables, result = self.names, self.variable_indices, self.result_index
        filled = [i for i, row in enumerate(self.rows) if any(map(clean_text, row))]
        values = np.full((len(filled), len(variables) + 1), np.nan)
        for j, column in enumerate(variables if result is None else [*variables, result]):
            for i, row in enumerate(filled):
                entry = LocatedCell(row + 1, names[column], clean_text(self.rows[row][column]))
                try:
                    values[i, j] = parse_value(entry, None, [], is_result=column == result)
                except InputError as error:
                    field_faults[f"{row} {column}"] = str(error).partition("; set decimal")[0]
        return Experiments(values[:, :-1], values[:, -1], [row + 1 for row in filled])

    def to_csv(self) -> str:
        """Returns CSV in which numbers have a decimal point, however they were typed."""

        def cell(text: str, column: NotebookColumn) -> str:
            value = parse_typed_number(text) if "," in text and column.kind != "notes" else math.nan
            return text if math.isnan(value) else format_exact(value)

        rows = (list(map(cell, row, self.columns)) for row in self.rows if any(row))
        return to_csv(self.names, rows)


def check_column_count(count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(f"the table has {count:,} columns, over the page's limit of {MAX_COLUMNS}")


def parse_typed_number(text: str) -> float:
    """Returns the number, or NaN if the text is not one."""
    try:
        return parse_value(LocatedCell(0, "", clean_text(text)), None, [])
    except InputError:
        return math.nan
