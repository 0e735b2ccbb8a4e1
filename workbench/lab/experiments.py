"""A table's rows, sorted into what is known, what is under way, and what cannot be used."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError
from workbench.core.ledger import LARGEST_VALUE, Ledger
from workbench.core.space import Space

MAX_ROWS = 500
MAX_VARIABLES = 12
FAILED = math.inf


@dataclass(frozen=True)
class Experiments:
    x: Floats
    """A row for each experiment, with NaN for a setting that is missing."""
    results: Floats
    """NaN while an experiment is planned or under way, and FAILED if it gave no result."""
    row_numbers: Sequence[int]
    """What the user calls each row."""


def check_row_count(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"the table has {count:,} rows, over the bench's limit of {MAX_ROWS}")


def check_variables(count: int) -> None:
    if count > MAX_VARIABLES:
        raise InputError(f"there are {count} variables, over the bench's limit of {MAX_VARIABLES}")


def describe_rows(numbers: Sequence[int]) -> str:
    shown = [*map(str, numbers[:6]), *[f"{len(numbers) - 6} more"] * (len(numbers) > 6)]
    return f"rows {', '.join(shown[:-1])} and {shown[-1]}" if shown[1:] else f"row {shown[0]}"


class ExperimentData:
    def __init__(self, space: Space, maximize: bool, rows: Experiments) -> None:
        check_variables(len(space.names))
        check_row_count(len(rows.row_numbers))
        if not space.dimension:
            raise InputError("every variable's low equals its high, so there is nothing to vary")
        if max(abs(space.low).max(), abs(space.high).max()) > LARGEST_VALUE:
            raise InputError(f"bounds must be within ±{LARGEST_VALUE:g}")
        self.space, self.experiments, self.sign = space, rows, -1.0 if maximize else 1.0
        self.notes: list[str] = []
        self.is_used = self._find_usable_rows()
        blank = np.isnan(rows.results)
        self.planned = self.to_unit(rows.x[self.is_used & blank])
        self.ledger = Ledger(space.dimension)
        self._rows_of_point: dict[int, list[int]] = {}
        for i in np.flatnonzero(self.is_used & ~blank).tolist():
            point = self.ledger.add_point(self.to_unit(rows.x[i]))
            self.ledger.record(point, self.sign * rows.results[i])
            self._rows_of_point.setdefault(point, []).append(i)

    def to_unit(self, x: Floats) -> Floats:
        return self.space.snap(self.space.to_unit(x))

    def settings(self, point: int) -> Floats:
        """A point's settings, exactly as the table has them."""
        return self.experiments.x[self._rows_of_point[point][0]]

    def row_numbers(self, point: int) -> list[int]:
        """The rows that make up a point's mean."""
        rows = self.experiments
        return [
            rows.row_numbers[i]
            for i in self._rows_of_point[point]
            if math.isfinite(rows.results[i])
        ]

    def mean(self, point: int) -> float:
        return self.sign * float(self.ledger.mean[point])

    def _find_usable_rows(self) -> Bools:
        space, x, values = self.space, self.experiments.x, self.sign * self.experiments.results
        lacking = np.isnan(x.sum(axis=1))
        outside = ~lacking & ((x < space.low) | (x > space.high)).any(axis=1)
        broken = ~lacking & ~outside & (x != x.round())[:, space.is_integer].any(axis=1)
        self._leave_out(lacking, "for want of a setting")
        self._leave_out(outside, "as outside the bounds")
        self._leave_out(broken, "for a fraction in a whole variable")
        used, measured = ~(lacking | outside | broken), np.isfinite(values)
        if (outside & measured).any() and (used & measured).any():
            best = int(np.where(outside & measured, values, np.inf).argmin())
            if values[best] < values[used & measured].min():
                self.notes.append(
                    f"Row {self.experiments.row_numbers[best]} beats every result within the bounds: "
                    "widen them if you can."
                )
        return used

    def _leave_out(self, which: Bools, why: str) -> None:
        if numbers := [self.experiments.row_numbers[i] for i in np.flatnonzero(which).tolist()]:
            verb = "were" if numbers[1:] else "was"
            self.notes.append(f"{describe_rows(numbers).capitalize()} {verb} left out {why}.")
