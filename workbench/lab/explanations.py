"""Explains to the user why an experiment is suggested, and what is best so far."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from workbench.core.arrays import Floats
from workbench.lab.experiments import UsableExperiments, describe_rows
from workbench.lab.rounding import format_settings
from workbench.search.golden.proposals import ProposalRule
from workbench.search.golden.record import RegionDraw
from workbench.search.golden.scores import Criterion


class Explainer:
    """Writes the sentences of the advice. Each public method returns one."""

    def __init__(self, data: UsableExperiments) -> None:
        self._data, self._ledger = data, data.ledger
        means = self._ledger.mean[self._ledger.count > 0]
        spread = float(np.median(means) - means.min() or np.ptp(means)) if len(means) else 0.0
        self._decimals = 2 - math.floor(math.log10(2 * spread)) if spread else None

    def initial_point(self, number: int, size: int) -> str:
        return f"Number {number} of {size} opening experiments, which spread over all the ranges."

    def space_filling(self, unit: Floats, known: Floats, is_random: bool = False) -> str:
        percent = 100 * cdist([unit], known, "chebyshev").min()
        gap = f"{math.floor(percent + 1e-9)}%" if percent >= 1 else "under 1%"
        distance = f"even the most similar experiment differs by {gap} of a variable's range"
        return f"{'A random spot check' if is_random else 'Fills a gap'}: {distance}."

    def model_based(self, draw: RegionDraw, predicted: float, is_leader: bool) -> str:
        value, anchor = self._format_result(predicted), self._cite(draw.reference)
        if draw.criterion == Criterion.METAMODEL:
            return (
                f"Among its region's best hopes, allowing for doubt: the metamodel predicts "
                f"{value}, against the leader, {anchor}."
            )
        if not is_leader:
            return f"Tries a second promising area, around {anchor}: its model predicts {value}."
        if draw.candidates.rule == ProposalRule.LOWEST_MEAN:
            return f"Tests a best guess of the model around {anchor}, which predicts {value}."
        if draw.candidates.rule == ProposalRule.LOWER_BOUND:
            return (
                f"Among the best hopes of beating {anchor}, allowing for doubt: the model "
                f"predicts {value}."
            )
        extreme = "peak" if self._data.sign < 0 else "minimum"
        return (
            f"Chosen for how much its result will say about where the {extreme} lies: the model "
            f"around {anchor} predicts {value}."
        )

    def repeat(self, point: int, exhausted: bool) -> str:
        if exhausted:
            return f"Repeats {self._cite(point)}, as every setting has been tried or planned."
        return f"Repeats the leader, {self._cite(point)}, to show how much of a reading is noise."

    def best_measured(self) -> str:
        point = self._ledger.best
        numbers = self._data.row_numbers(point)
        source = f"{'the mean of' if len(numbers) > 1 else 'in'} {describe_rows(numbers)}"
        where = format_settings(self._data.space, self._data.settings(point))
        return f"Best measured: {self._format_mean(point)}, {source}, at {where}."

    def best_predicted(self, x: Floats, value: float) -> str:
        result, where = self._format_result(value), format_settings(self._data.space, x)
        return f"The model's best, allowing for doubt: {result} predicted at {where}."

    def noise_caveat(self) -> str:
        ledger = self._ledger
        if not (repeats := ledger.pooled_dof):
            return (
                "Nothing has been repeated, so the noise is unknown: the best reading may be "
                "partly luck, and the model takes it almost at face value."
            )
        among = f"{repeats} repeat{'s' * (repeats > 1)}"
        if not ledger.pooled_variance:
            return f"In {among} the result did not change, so the readings are taken as exact."
        return (
            f"Readings scatter by about {float(f'{math.sqrt(ledger.pooled_variance):.2g}'):g} "
            f"(the standard deviation from {among}), so the best of them is partly luck."
        )

    def _format_result(self, value: float) -> str:
        """Rounds to about a hundredth of the gap between the median result and the best."""
        return f"{(value if self._decimals is None else round(value, self._decimals)) + 0.0:.12g}"

    def _format_mean(self, point: int) -> str:
        mean = self._data.mean(point)
        return self._format_result(mean) if self._ledger.count[point] > 1 else f"{mean + 0.0:.12g}"

    def _cite(self, point: int) -> str:
        numbers = self._data.row_numbers(point)
        return f"row {numbers[0]} ({'mean ' * bool(numbers[1:])}{self._format_mean(point)})"
