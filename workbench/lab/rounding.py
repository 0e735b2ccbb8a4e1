"""Rounds and formats settings for a person to apply: 100 to 1,000 steps across each range."""

import math

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.space import Space


def round_settings(space: Space, unit: Floats) -> Floats:
    """Converts rows of the unit cube to the user's units, rounded and within the bounds."""
    x = space.to_user(unit)
    for column in space.free_indices[~space.is_integer[space.free_indices]]:
        low, high = space.low[column], space.high[column]
        digits = 2 - math.floor(math.log10(high - low) + 1e-9)
        # Python's round gives the float nearest to the decimal, which therefore prints short.
        rounded = np.clip([round(value, digits) for value in x[:, column].tolist()], low, high)
        x[:, column] = np.where(np.isin(x[:, column], (low, high)), x[:, column], rounded)
    return x + 0.0  # Turns -0.0 into 0.0.


def format_exact(value: float | str) -> str:
    """Returns the shortest text that reads back as this number. Text is returned as it is."""
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")


def format_settings(space: Space, x: Floats) -> str:
    pairs = zip(space.names, x, strict=True)
    return ", ".join(f"{name} = {format_exact(value)}" for name, value in pairs)
