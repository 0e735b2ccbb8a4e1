"""The options that describe the designs."""

import re
from typing import Any

import numpy as np

from workbench.core.errors import InputError
from workbench.core.options import Options, choice, custom, integer, number, parse_array
from workbench.studies.selection.designs import KnownDesigns

MAX_DESIGNS = 50
MAX_MAGNITUDE = 1e9
MAX_LINK_LENGTH = 20_000
EXAMPLE_MEANS = (10.0, 10.3, 10.5, 11.0, 12.0)

_MADE = ("slippage", "spaced")


def _figures(value: Any, least: float = -MAX_MAGNITUDE) -> list[float]:
    """From a list, one number, or numbers with commas or spaces between."""
    if isinstance(value, str):
        value = [float(word) for word in re.findall(r"[^\s,;]+", value.replace("−", "-"))]
    figures = parse_array(np.atleast_1d(value), 1)
    if len(figures) > MAX_DESIGNS or not all(
        least <= figure <= MAX_MAGNITUDE for figure in figures
    ):
        raise ValueError
    return figures


def _query(value: Any) -> str:
    if not isinstance(value, str) or len(value) > MAX_LINK_LENGTH:
        raise ValueError
    return value.strip().rpartition("?")[2]


def _shown(*layouts: str, common: bool = True) -> dict[str, Any]:
    return {"group": "Designs", "common": common, "when": {"designs": layouts}}


class DesignOptions(Options):
    designs: str = choice(
        "slippage",
        {"slippage": "Slippage", "spaced": "Evenly spaced", "own": "Your own means",
         "explore": "Points of an Explore run"},
        "True means",
        "Slippage: the best leads all the others by the gap, which is the hardest case. "
        "Evenly spaced: each design trails the one before by the gap.",
        group="Designs", common=True,
    )  # fmt: skip
    k: int = integer(
        10, (2, MAX_DESIGNS), "Designs",
        "How many designs compete. Of an Explore run, the points with the best sample means.",
        symbol="k", stops=(2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 50), **_shown(*_MADE, "explore"),
    )  # fmt: skip
    gap: float = number(
        0.5, (0, MAX_MAGNITUDE), "Gap", "By how much the best leads the second.",
        stops=(0, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 5), **_shown(*_MADE),
    )  # fmt: skip
    deviation: float = number(
        1.0, (0, MAX_MAGNITUDE), "Noise level", "The standard deviation of one replication.",
        stops=(0, 0.2, 0.5, 1, 1.5, 2, 3, 5, 10), **_shown(*_MADE),
    )  # fmt: skip
    means: list[float] | None = custom(
        _figures, f"up to {MAX_DESIGNS} numbers within ±1e9", "Means",
        f"Such as {', '.join(f'{mean:g}' for mean in EXAMPLE_MEANS)}, which are used while this is "
        "empty. Lower is better.",
        **_shown("own"),
    )  # fmt: skip
    variances: list[float] | None = custom(
        lambda value: _figures(value, 0), f"up to {MAX_DESIGNS} numbers from 0 to 1e9", "Variances",
        "One for each mean, or one for all. Empty: 1.", **_shown("own"),
    )  # fmt: skip
    run: str | None = custom(
        _query, "a link to an Explore run", "Explore link",
        "Paste the address of an Explore run. Empty: the run that Explore opens with.",
        **_shown("explore"),
    )  # fmt: skip
    spread: str = choice(
        "equal", {"equal": "Equal", "rising": "Worse is noisier", "falling": "Better is noisier"},
        "Noise levels", "Unequal levels run from half the noise level to twice it.",
        **_shown(*_MADE, common=False),
    )  # fmt: skip
    shape: str = choice(
        "normal", {"normal": "Normal", "heavy-tailed": "Heavy-tailed"}, "Noise shape",
        "Heavy-tailed noise is Student's t with 3 degrees of freedom, scaled to the same level.",
        **_shown(*_MADE, "own", common=False),
    )  # fmt: skip
    seed: int = integer(
        1, (0, 2**64 - 1), "Seed", "The same seed gives every procedure the same replications.",
        group="Designs",
    )  # fmt: skip

    def build(self) -> KnownDesigns:
        """The designs, unless they are an Explore run's."""
        heavy = self.shape != "normal"
        if self.designs == "own":
            means, variances = np.array(self.means or EXAMPLE_MEANS), self.variances or [1.0]
            if len(means) < 2:
                raise InputError("means must number at least 2")
            if len(variances) not in (1, len(means)):
                raise InputError(
                    f"variances must number 1 or {len(means)}, as the means do, "
                    f"not {len(variances)}"
                )
            return KnownDesigns(means, np.sqrt(variances) * np.ones(len(means)), heavy)
        ranks = np.arange(self.k, dtype=float)
        means = self.gap * (ranks.clip(max=1) if self.designs == "slippage" else ranks)
        growth = {"equal": 1.0, "rising": 2.0, "falling": 0.5}[self.spread]
        return KnownDesigns(means, self.deviation * growth ** np.linspace(-1, 1, self.k), heavy)
