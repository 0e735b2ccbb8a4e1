"""What the visitor has typed, as the browser stores it, and what that means."""

import math
from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from workbench.core.errors import Faults, InputError, quote
from workbench.core.space import Space
from workbench.files.experiments.values import parse_value
from workbench.files.tables import to_csv
from workbench.files.tables.cells import clean_text, name_key
from workbench.files.tables.numbers import LocatedCell
from workbench.lab import Experiments
from workbench.lab.experiments import check_row_count
from workbench.lab.rounding import format_exact

VERSION = 1
MAX_COLUMNS = 30
COLUMN_KINDS = ("number", "whole", "result", "notes")


@dataclass(frozen=True)
class NotebookColumn:
    name: str
    kind: str
    low: str = ""
    high: str = ""

    @property
    def is_variable(self) -> bool:
        return self.kind in ("number", "whole")


@dataclass(frozen=True)
class Notebook:
    """Every cell is the text that was typed, so that a mistake is kept until it is mended."""

    columns: list[NotebookColumn]
    rows: list[list[str]]
    maximize: bool
    count: int
    pair: list[int]
    """The columns on the map's axes, if they have been chosen."""

    @classmethod
    def parse(cls, stored: Any) -> "Notebook":
        try:
            columns = [
                NotebookColumn(**{k: str(v) for k, v in c.items()}) for c in stored["columns"]
            ]
            check_row_count(len(stored["rows"]))
            check_column_count(len(columns))
            rows = [[str(cell) for cell in row] for row in stored["rows"]]
            fits = {len(row) for row in rows} <= {len(columns)}
            if stored["v"] == VERSION and fits and all(c.kind in COLUMN_KINDS for c in columns):
                pair = [int(place) for place in stored["pair"][:2]]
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
        return [
            clean_text(column.name) or f"column {i}" for i, column in enumerate(self.columns, 1)
        ]

    def to_space(self, marks: dict[str, str]) -> Space:
        """`marks` gains the fault of each bad field, under a key such as "low 0"."""
        names, bounds, faults = self.names, {}, Faults()
        counts = Counter(map(name_key, names))
        wrong = {
            f"name {i}": f"two columns are named {quote(name)}"
            for i, name in enumerate(names)
            if counts[name_key(name)] > 1
        }
        for i in self.variable_indices:
            column, name = self.columns[i], names[i]
            bounds[name] = ends = [parse_typed_number(column.low), parse_typed_number(column.high)]
            for end, value in zip(("low", "high"), ends, strict=True):
                if math.isnan(value):
                    wrong[f"{end} {i}"] = f"{quote(name)} needs a number as its {end}"
            if ends[0] > ends[1]:
                wrong[f"low {i}"] = wrong[f"high {i}"] = (
                    f"the low of {quote(name)} is above its high"
                )
        marks |= wrong
        faults.extend(dict.fromkeys(wrong.values()))
        faults.extend(["add a variable"] * (not bounds))
        faults.extend(["make one column the result"] * (self.result_index is None))
        faults.raise_if_any()
        return Space.from_bounds(
            bounds, [self.columns[i].kind == "whole" for i in self.variable_indices]
        )

    def to_experiments(self, marks: dict[str, str]) -> Experiments:
        """A bad cell counts as blank. `marks` gains its fault, under a key such as "3 0"."""
        filled = [i for i, row in enumerate(self.rows) if any(map(clean_text, row))]
        values, names = np.full((len(filled), len(self.variable_indices) + 1), np.nan), self.names
        for j, place in enumerate(
            self.variable_indices + ([] if self.result_index is None else [self.result_index])
        ):
            for k, i in enumerate(filled):
                entry = LocatedCell(i + 1, names[place], clean_text(self.rows[i][place]))
                try:
                    values[k, j] = parse_value(entry, None, place == self.result_index, [])
                except InputError as error:
                    marks[f"{i} {place}"] = str(error).partition("; set decimal")[0]
        return Experiments(values[:, :-1], values[:, -1], [i + 1 for i in filled])

    def to_csv(self) -> str:
        """Numbers get one decimal mark, however they were typed."""

        def cell(text: str, column: NotebookColumn) -> str:
            value = parse_typed_number(text) if "," in text and column.kind != "notes" else math.nan
            return text if math.isnan(value) else format_exact(value)

        rows = (list(map(cell, row, self.columns)) for row in self.rows if any(row))
        return to_csv(self.names, rows)


def check_column_count(count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(f"the table has {count:,} columns, over the page's limit of {MAX_COLUMNS}")


def parse_typed_number(text: str) -> float:
    try:
        return parse_value(LocatedCell(0, "", clean_text(text)), None, False, [])
    except InputError:
        return math.nan
