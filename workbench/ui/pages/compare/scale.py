"""An axis for gaps, which may be 0, and for labels that must not overlap."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from workbench.core.arrays import Floats

DECADES = 7
"""The most that a log axis spans."""


@dataclass(frozen=True)
class GapScale:
    log: bool
    low: float
    high: float
    floor: float = -math.inf
    """On a log axis, gaps at or under this are drawn here."""

    @classmethod
    def covering(cls, arrays: Iterable[Floats], log: bool) -> "GapScale":
        values = np.concatenate([np.ravel(array) for array in arrays] + [np.empty(0)])
        values = values[np.isfinite(values)]
        if not log:
            low, high = values.min(initial=0), values.max(initial=0)
            span = high - low or 1.0
            return cls(False, low - 0.03 * span, low + 1.03 * span)
        positive = values[values > 0] if (values > 0).any() else np.ones(1)
        high = positive.max()
        low, floor = max(positive.min(), high / 10**DECADES), -math.inf
        if (values < low).any():
            low = floor = 10.0 ** math.floor(math.log10(low / 2))
        room = max(high / low, 10) ** 0.04
        return cls(True, low / room, high * room, floor)

    @property
    def note(self) -> str:
        return f". Thin line: {self.floor:g} or less, even 0" if self.floor > 0 else ""

    def clamp(self, values: Floats) -> Floats:
        return np.maximum(values, self.floor)

    def spread_apart(self, values: Floats, share: float) -> Floats:
        """The values, moved until they are that share of the axis from each other and its ends."""
        low, high, *at = (np.log if self.log else np.asarray)([self.low, self.high, *values])
        order, step = np.argsort(at), share * (high - low)
        rungs = step * np.arange(len(order))
        even = isotonic_regression(np.array(at)[order] - rungs).x
        placed = np.empty(len(order))
        placed[order] = even.clip(low + step / 2, high - step * (len(order) - 0.5)) + rungs
        return np.exp(placed) if self.log else placed
