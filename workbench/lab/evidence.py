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
class Rows:
    x: Floats
    """A row for each experiment, with NaN for a setting that is missing."""
    results: Floats
    """NaN while an experiment is planned or under way, and FAILED if it gave no result."""
    numbers: Sequence[int]
    """What the user calls each row."""


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"the table has {count:,} rows, over the bench's limit of {MAX_ROWS}")


def check_variables(count: int) -> None:
    if count > MAX_VARIABLES:
        raise InputError(f"there are {count} variables, over the bench's limit of {MAX_VARIABLES}")


def named(numbers: Sequence[int]) -> str:
    shown = [*map(str, numbers[:6]), *[f"{len(numbers) - 6} more"] * (len(numbers) > 6)]
    return f"rows {', '.join(shown[:-1])} and {shown[-1]}" if shown[1:] else f"row {shown[0]}"


class Evidence:
    def __init__(self, space: Space, maximize: bool, rows: Rows) -> None:
        check_variables(len(space.names))
        check_rows(len(rows.numbers))
        if not space.dimension:
            raise InputError("every variable's low equals its high, so there is nothing to vary")
        if max(abs(space.low).max(), abs(space.high).max()) > LARGEST_VALUE:
            raise InputError(f"bounds must be within ±{LARGEST_VALUE:g}")
        self.space, self.rows, self.sign = space, rows, -1.0 if maximize else 1.0
        self.notes: list[str] = []
        self.used = self._usable()
        blank = np.isnan(rows.results)
        self.planned = self.on_cube(rows.x[self.used & blank])
        self.ledger = Ledger(space.dimension)
        self._members: dict[int, list[int]] = {}
        for i in np.flatnonzero(self.used & ~blank).tolist():
            point = self.ledger.enter(self.on_cube(rows.x[i]))
            self.ledger.record(point, self.sign * rows.results[i])
            self._members.setdefault(point, []).append(i)

    def on_cube(self, x: Floats) -> Floats:
        return self.space.snap(self.space.to_unit(x))

    def x(self, point: int) -> Floats:
        """A point's settings, exactly as the table has them."""
        return self.rows.x[self._members[point][0]]

    def numbers(self, point: int) -> list[int]:
        """The rows that make up a point's mean."""
        rows = self.rows
        return [rows.numbers[i] for i in self._members[point] if math.isfinite(rows.results[i])]

    def mean(self, point: int) -> float:
        return self.sign * float(self.ledger.mean[point])

    def _usable(self) -> Bools:
        space, x, values = self.space, self.rows.x, self.sign * self.rows.results
        lacking = np.isnan(x.sum(axis=1))
        outside = ~lacking & ((x < space.low) | (x > space.high)).any(axis=1)
        broken = ~lacking & ~outside & (x != x.round())[:, space.integer].any(axis=1)
        self._leave_out(lacking, "for want of a setting")
        self._leave_out(outside, "as outside the bounds")
        self._leave_out(broken, "for a fraction in a whole variable")
        used, measured = ~(lacking | outside | broken), np.isfinite(values)
        if (outside & measured).any() and (used & measured).any():
            best = int(np.where(outside & measured, values, np.inf).argmin())
            if values[best] < values[used & measured].min():
                self.notes.append(
                    f"Row {self.rows.numbers[best]} beats every result within the bounds: "
                    "widen them if you can."
                )
        return used

    def _leave_out(self, which: Bools, why: str) -> None:
        if numbers := [self.rows.numbers[i] for i in np.flatnonzero(which).tolist()]:
            verb = "were" if numbers[1:] else "was"
            self.notes.append(f"{named(numbers).capitalize()} {verb} left out {why}.")
