"""What the visitor has typed, as the browser stores it, and what that means."""

import math
from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from workbench.core.errors import Faults, InputError, quote
from workbench.core.space import Space
from workbench.files.experiments.readings import reading
from workbench.files.tables import write_csv
from workbench.files.tables.cells import key, tidy
from workbench.files.tables.numbers import Entry
from workbench.lab import Rows
from workbench.lab.dials import written
from workbench.lab.evidence import check_rows

VERSION = 1
MAX_COLUMNS = 30
KINDS = ("number", "whole", "result", "notes")


@dataclass(frozen=True)
class Heading:
    name: str
    kind: str
    low: str = ""
    high: str = ""

    @property
    def varies(self) -> bool:
        return self.kind in ("number", "whole")


@dataclass(frozen=True)
class Notebook:
    """Every cell is the text that was typed, so that a mistake is kept until it is mended."""

    columns: list[Heading]
    rows: list[list[str]]
    maximize: bool
    count: int
    pair: list[int]
    """The columns on the map's axes, if they have been chosen."""

    @classmethod
    def parse(cls, stored: Any) -> "Notebook":
        try:
            columns = [Heading(**{k: str(v) for k, v in c.items()}) for c in stored["columns"]]
            check_rows(len(stored["rows"]))
            check_columns(len(columns))
            rows = [[str(cell) for cell in row] for row in stored["rows"]]
            fits = {len(row) for row in rows} <= {len(columns)}
            if stored["v"] == VERSION and fits and all(c.kind in KINDS for c in columns):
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
    def variables(self) -> list[int]:
        return [i for i, column in enumerate(self.columns) if column.varies]

    @property
    def result(self) -> int | None:
        return next((i for i, c in enumerate(self.columns) if c.kind == "result"), None)

    @property
    def names(self) -> list[str]:
        return [tidy(column.name) or f"column {i}" for i, column in enumerate(self.columns, 1)]

    def space(self, marks: dict[str, str]) -> Space:
        """`marks` gains the fault of each bad field, under a key such as "low 0"."""
        names, bounds, faults = self.names, {}, Faults()
        counts = Counter(map(key, names))
        wrong = {
            f"name {i}": f"two columns are named {quote(name)}"
            for i, name in enumerate(names)
            if counts[key(name)] > 1
        }
        for i in self.variables:
            column, name = self.columns[i], names[i]
            bounds[name] = ends = [typed_number(column.low), typed_number(column.high)]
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
        faults.extend(["make one column the result"] * (self.result is None))
        faults.raise_any()
        return Space.from_bounds(bounds, [self.columns[i].kind == "whole" for i in self.variables])

    def read(self, marks: dict[str, str]) -> Rows:
        """A bad cell counts as blank. `marks` gains its fault, under a key such as "3 0"."""
        filled = [i for i, row in enumerate(self.rows) if any(map(tidy, row))]
        values, names = np.full((len(filled), len(self.variables) + 1), np.nan), self.names
        for j, place in enumerate(self.variables + ([] if self.result is None else [self.result])):
            for k, i in enumerate(filled):
                entry = Entry(i + 1, names[place], tidy(self.rows[i][place]))
                try:
                    values[k, j] = reading(entry, None, place == self.result, [])
                except InputError as error:
                    marks[f"{i} {place}"] = str(error).partition("; set decimal")[0]
        return Rows(values[:, :-1], values[:, -1], [i + 1 for i in filled])

    def csv(self) -> str:
        """Numbers get one decimal mark, however they were typed."""

        def cell(text: str, column: Heading) -> str:
            value = typed_number(text) if "," in text and column.kind != "notes" else math.nan
            return text if math.isnan(value) else written(value)

        rows = (list(map(cell, row, self.columns)) for row in self.rows if any(row))
        return write_csv(self.names, rows)


def check_columns(count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(f"the table has {count:,} columns, over the page's limit of {MAX_COLUMNS}")


def typed_number(text: str) -> float:
    try:
        return reading(Entry(0, "", tidy(text)), None, False, [])
    except InputError:
        return math.nan
