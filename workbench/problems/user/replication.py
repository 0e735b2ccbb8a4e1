"""What a user's function and a user's program have in common: a seed, and a way to fail."""

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.space import Space


class SimulatorError(Exception):
    """A user's simulator failed. The first line says how and where; the rest is what it said."""


def draw_seed(rng: np.random.Generator) -> int:
    """It fits a signed 32-bit integer, and suits generators that stick at 0 or at 2**31 - 1."""
    return int(rng.integers(1, 2**31 - 1))


def python_values(space: Space, x: Floats) -> list[int | float]:
    pairs = zip(x.tolist(), space.is_integer, strict=True)
    return [round(value) if whole else float(value) for value, whole in pairs]


def describe_point(space: Space, x: Floats, seed: int | None) -> str:
    """At full precision, so that the replication can be made again by hand."""
    pairs = zip(space.names, python_values(space, x), strict=True)
    where = ", ".join(f"{name} = {value}" for name, value in pairs)
    return where if seed is None else f"{where} (seed {seed})"
