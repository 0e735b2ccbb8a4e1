"""Lays out an axis for gaps, which may be 0 even where the axis is logarithmic."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from workbench.core.arrays import Floats

MAX_DECADES = 7
"""A log axis spans at most this many powers of ten."""


@dataclass(frozen=True)
class GapScale:
    """Holds the limits of a linear or logarithmic axis."""

    log: bool
    low: float
    high: float
    floor: float = -math.inf
    """On a log axis, gaps at or under this are drawn here."""

    @classmethod
    def covering(cls, arrays: Iterable[Floats], log: bool) -> "GapScale":
        """Returns a scale that shows every finite value in the arrays."""
        values = np.concatenate([np.ravel(array) for array in arrays] + [np.empty(0)])
        values = values[np.isfinite(values)]
        if not log:
            low, high = values.min(initial=0), values.max(initial=0)
            span = high - low or 1.0
            return cls(False, low - 0.03 * span, low + 1.03 * span)
        positive = values[values > 0] if (values > 0).any() else np.ones(1)
        high = positive.max()
        low, floor = max(positive.min(), high / 10**MAX_DECADES), -math.inf
        if (values < low).any():
            low = floor = 10.0 ** math.floor(math.log10(low / 2))
        padding = max(high / low, 10) ** 0.04
        return cls(True, low / padding, high * padding, floor)

    @property
    def floor_note(self) -> str:
        return f". Thin line: {self.floor:g} or less, even 0" if self.floor > 0 else ""

    def clamp(self, values: Floats) -> Floats:
        return np.maximum(values, self.floor)

    def spread_apart(self, values: Floats, share: float) -> Floats:
        """Moves labels' positions until they are `share` of the axis apart, and off its ends."""
        transform = np.log if self.log else np.asarray
        low, high, *positions = transform([self.low, self.high, *values])
        order, step = np.argsort(positions), share * (high - low)
        offsets = step * np.arange(len(order))
        fitted = isotonic_regression(np.array(positions)[order] - offsets).x
        placed = np.empty(len(order))
        placed[order] = fitted.clip(low + step / 2, high - step * (len(order) - 0.5)) + offsets
        return np.exp(placed) if self.log else placed
