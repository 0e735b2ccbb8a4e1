"""The noise that is added to a test surface."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from workbench.core.options import Options, choice, number

shape_option = partial(
    choice, "normal", {"normal": "Normal", "heavy-tailed": "Heavy-tailed"}, "Noise shape",
    "Heavy-tailed noise is Student's t with 3 degrees of freedom, scaled to the same level.",
)  # fmt: skip


class Noise(Options):
    """Holds the options of the additive noise: its level, shape and growth."""

    level: float | None = number(
        None, (0, 1e9), "Noise level",
        "The standard deviation of one replication. Auto: the surface's usual level.",
        group="Surface", common=True, unset="auto",
        stops=(0, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 1, 2, 3, 5, 10, 30),
    )  # fmt: skip
    shape: str = shape_option(group="Surface")
    growth: str = choice(
        "constant", {"constant": "Constant", "growing": "Growing with the value"}, "Noise growth",
        "Growing noise has the stated level at the optimum, twice that at the surface's median "
        "value, and so on in proportion.",
        group="Surface",
    )  # fmt: skip

    def sampler(self) -> Callable[[np.random.Generator], float]:
        """Returns a function that draws one error with mean 0 and variance 1."""
        if self.shape == "normal":
            return lambda rng: rng.standard_normal()
        return lambda rng: rng.standard_t(3) / math.sqrt(3)
