"""Sorts the rows of a table into measured, planned and unusable experiments."""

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
    """Holds the settings and the result of each row of the user's table."""

    x: Floats  # Shape (rows, variables), with NaN for a setting that is missing.
    results: Floats  # NaN while planned or under way, and FAILED if there was no result.
    row_numbers: Sequence[int]  # As the user sees them.


def check_row_count(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"the table has {count:,} rows, over the bench's limit of {MAX_ROWS}")


def describe_rows(numbers: Sequence[int]) -> str:
    """Returns "row 2" or "rows 2, 3 and 5". Rows beyond the sixth are only counted."""
    *items, last = numbers if len(numbers) <= 6 else [*numbers[:6], f"{len(numbers) - 6} more"]
    return f"rows {', '.join(map(str, items))} and {last}" if items else f"row {last}"


class UsableExperiments:
    """Holds the usable rows on the unit cube: results in `ledger`, and the rest in `planned`.

    Rows with equal settings are replications of one point. The ledger holds `sign` times each
    result, so that lower is better. `notes` say why rows were left out.
    """

    def __init__(self, space: Space, maximize: bool, rows: Experiments) -> None:
        if (count := len(space.names)) > MAX_VARIABLES:
            limit = f"the bench's limit of {MAX_VARIABLES}"
            raise InputError(f"there are {count} variables, over {limit}")
        check_row_count(len(rows.row_numbers))
        if not space.dimension:
            raise InputError("every variable's low equals its high, so there is nothing to vary")
        if max(abs(space.low).max(), abs(space.high).max()) > LARGEST_VALUE:
            raise InputError(f"bounds must be within ±{LARGEST_VALUE:g}")
        self.space, self._rows = space, rows
        self.sign = -1.0 if maximize else 1.0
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
        """Returns a point's settings, exactly as the table has them."""
        return self._rows.x[self._rows_of_point[point][0]]

    def row_numbers(self, point: int) -> list[int]:
        """Returns the numbers of the rows that make up a point's mean."""
        rows, indices = self._rows, self._rows_of_point[point]
        return [rows.row_numbers[i] for i in indices if math.isfinite(rows.results[i])]

    def mean(self, point: int) -> float:
        return self.sign * float(self.ledger.mean[point])

    def _find_usable_rows(self) -> Bools:
        space, x, values = self.space, self._rows.x, self.sign * self._rows.results
        incomplete = np.isnan(x.sum(axis=1))
        outside = ~incomplete & ((x < space.low) | (x > space.high)).any(axis=1)
        fractional = ~incomplete & ~outside & (x != x.round())[:, space.is_integer].any(axis=1)
        self._note_left_out(incomplete, "for want of a setting")
        self._note_left_out(outside, "as outside the bounds")
        self._note_left_out(fractional, "for a fraction in a whole variable")
        used, measured = ~(incomplete | outside | fractional), np.isfinite(values)
        if (outside & measured).any() and (used & measured).any():
            best = int(np.where(outside & measured, values, np.inf).argmin())
            if values[best] < values[used & measured].min():
                self.notes.append(
                    f"Row {self._rows.row_numbers[best]} beats every result within the bounds: "
                    "widen them if you can."
                )
        return used

    def _note_left_out(self, mask: Bools, why: str) -> None:
        if numbers := [self._rows.row_numbers[i] for i in np.flatnonzero(mask).tolist()]:
            verb = "were" if len(numbers) > 1 else "was"
            self.notes.append(f"{describe_rows(numbers).capitalize()} {verb} left out {why}.")
