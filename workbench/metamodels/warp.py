"""A scale for outputs on which a few huge values do not drown the differences among good ones."""

from typing import NamedTuple

import numpy as np

from workbench.core.arrays import Floats


class OutputWarp(NamedTuple):
    """Linear below `low`. Above, it turns logarithmic at about `bend` units."""

    low: float
    unit: float
    bend: float

    @classmethod
    def fit(cls, y: Floats, deviation: float, bend: float) -> "OutputWarp":
        """Its unit is the spread of the bulk of the warped values, or else the noise deviation."""
        ordered = np.sort(y)
        low, bulk = ordered[len(y) // 4], ordered[[len(y) // 10, 3 * len(y) // 4]]
        unit = max(bulk[1] - bulk[0], deviation) or (ordered[-1] - ordered[0]) or 1.0
        least = 1e-12 * (low - ordered[0])  # Or a lone deep value would overflow when squared.
        unit = max(unit, least)
        rough = cls(low, unit, max(bend, 3 * deviation / unit))  # Noise is never bent.
        shrink = max(np.ptp(rough.forward(bulk)), deviation / unit) or 1.0
        shrink = max(shrink, least / unit)
        return cls(low, unit * shrink, rough.bend / shrink)

    def forward(self, y: Floats) -> Floats:
        t = (y - self.low) / self.unit
        return np.where(t > 0, self.bend * np.arcsinh(t / self.bend), t)

    def slope(self, y: Floats) -> Floats:
        """Of `forward`, as a share of its slope below `low`."""
        return 1 / np.hypot(1, np.maximum(y - self.low, 0) / (self.unit * self.bend))

    def inverse(self, t: Floats) -> Floats:
        straight = np.where(t > 0, self.bend * np.sinh((t / self.bend).clip(0, 200)), t)
        return self.low + self.unit * straight


def penalty_cap(y: Floats, noise_sd: float) -> float:
    """What values beyond a cliff, such as a penalty, should count as. Infinite if there is none.

    A cliff is a jump of 100 times the spread of all the values below it, which are at least 5.
    """
    ordered = np.sort(y)
    below = ordered[4:-1] - ordered[0] + 3 * noise_sd
    cliffs = np.flatnonzero((np.diff(ordered[4:]) > 100 * below) & (below > 0))
    return float(ordered[4 + cliffs[0]] + below[cliffs[0]]) if len(cliffs) else np.inf
