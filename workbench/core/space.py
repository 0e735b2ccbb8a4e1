"""The box of designs: users' names and units outside, the unit cube inside."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import Faults, InputError, quote

MAX_VARIABLES = 100


class Space:
    """A variable whose bounds are equal is held there, and has no axis in the cube."""

    def __init__(self, names: Sequence[str], low: Sequence[float], high: Sequence[float]) -> None:
        self.names = tuple(names)
        self.low = np.array(low, dtype=float)
        self.high = np.array(high, dtype=float)
        self.free = np.flatnonzero(self.high > self.low)
        self.free_names = tuple(self.names[i] for i in self.free)
        self.widths = (self.high - self.low)[self.free]
        self.dimension = len(self.free)

    @classmethod
    def from_bounds(cls, bounds: Any) -> "Space":
        """From pairs, a `scipy.optimize.Bounds`, or a dict of name to pair."""
        named = _named_pairs(bounds)
        if not 1 <= len(named) <= MAX_VARIABLES:
            raise InputError(f"bounds must have 1 to {MAX_VARIABLES} variables, not {len(named)}")
        faults, pairs = Faults(), []
        for name, pair in named.items():
            with faults.gather():
                pairs.append(_interval(name, pair))
        faults.raise_any()
        return cls(list(named), *zip(*pairs, strict=True))

    def to_user(self, unit: Floats) -> Floats:
        """Points of the cube (along the last axis) in users' units, never outside the box."""
        x = np.empty((*unit.shape[:-1], len(self.names)))
        x[...] = self.low
        low, high = self.low[self.free], self.high[self.free]
        x[..., self.free] = np.where(unit < 1, np.minimum(low + unit * self.widths, high), high)
        return x

    def to_unit(self, x: Floats) -> Floats:
        return (x[..., self.free] - self.low[self.free]) / self.widths

    def describe(self, x: Floats) -> str:
        return ", ".join(f"{name} = {v:.6g}" for name, v in zip(self.names, x, strict=True))

    def to_dict(self) -> dict[str, Any]:
        return {"names": list(self.names), "low": self.low.tolist(), "high": self.high.tolist()}


def _named_pairs(bounds: Any) -> dict[str, Any]:
    if isinstance(bounds, Mapping):
        if not all(isinstance(name, str) and name for name in bounds):
            raise InputError(f"bounds must be named by text, not {quote(list(bounds))}")
        return dict(bounds)
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack([bounds.lb, bounds.ub]).tolist()
    if isinstance(bounds, str) or not hasattr(bounds, "__iter__"):
        raise InputError(f"bounds must be a list of (low, high) pairs, not {quote(bounds)}")
    return {f"x{i + 1}": pair for i, pair in enumerate(bounds)}


def _interval(name: str, pair: Any) -> tuple[float, float]:
    try:
        if isinstance(pair, str):
            raise TypeError
        low, high = (math.inf if end is None else float(end) for end in pair)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"bounds of {name} must be a pair (low, high), not {quote(pair)}"
        ) from None
    if not math.isfinite(high - low):
        raise InputError(f"bounds of {name} are {quote(pair)}: give a finite box to search")
    if low > high:
        raise InputError(f"bounds of {name} are {quote(pair)}: low is above high")
    return low, high
