"""Output transforms that keep a few huge values from drowning the differences among good ones."""

from typing import NamedTuple, Self

import numpy as np

from workbench.core.arrays import Floats


class OutputWarp(NamedTuple):
    """Maps y to (y - low) / unit below `low`. Above, it turns logarithmic at about `bend` units."""

    low: float
    unit: float
    bend: float

    @classmethod
    def fit(cls, y: Floats, noise_sd: float, bend: float) -> Self:
        """Returns a warp whose unit is the spread of the bulk of the warped y, or else noise_sd."""
        ordered = np.sort(y)
        low, bulk = ordered[len(y) // 4], ordered[[len(y) // 10, 3 * len(y) // 4]]
        unit = max(bulk[1] - bulk[0], noise_sd) or (ordered[-1] - ordered[0]) or 1.0
        min_unit = 1e-12 * (low - ordered[0])  # Or a lone deep value would overflow when squared.
        unit = max(unit, min_unit)
        first_guess = cls(low, unit, max(bend, 3 * noise_sd / unit))  # Noise is never compressed.
        spread = max(np.ptp(first_guess.forward(bulk)), noise_sd / unit) or 1.0
        spread = max(spread, min_unit / unit)
        return cls(low, unit * spread, first_guess.bend / spread)

    def forward(self, y: Floats) -> Floats:
        t = (y - self.low) / self.unit
        return np.where(t > 0, self.bend * np.arcsinh(t / self.bend), t)

    def slope(self, y: Floats) -> Floats:
        """Returns the derivative of `forward`, as a share of its derivative below `low`."""
        return 1 / np.hypot(1, np.maximum(y - self.low, 0) / (self.unit * self.bend))

    def inverse(self, t: Floats) -> Floats:
        linear = np.where(t > 0, self.bend * np.sinh((t / self.bend).clip(0, 200)), t)
        return self.low + self.unit * linear


def penalty_cap(y: Floats, noise_sd: float) -> float:
    """Returns the cap for values beyond a huge jump, such as a penalty, or infinity if none are.

    A jump is huge if it is 100 times the spread of all the values below it, which are at least 5.
    """
    ordered = np.sort(y)
    spreads = ordered[4:-1] - ordered[0] + 3 * noise_sd
    jumps = np.flatnonzero((np.diff(ordered[4:]) > 100 * spreads) & (spreads > 0))
    return float(ordered[4 + jumps[0]] + spreads[jumps[0]]) if len(jumps) else np.inf
