"""One iteration of each kind through the real search, against arithmetic shown here.

Only the random numbers are scripted. The problem is f(x) = (x - 3)² on [0, 8], without noise, in
four regions R0 to R3 of width 2. The first population is x = 0, 1, 4, 5, with means 9, 4, 1, 4.

Space (4.1.1). Proximity is 1 / distance, and twice the nearest neighbour's for a region itself:
the rows of N are as 12:6:3:2, 2:4:2:1, 1:2:4:2 and 2:3:6:12. The tally is T = 2, 0, 2, 0, so
    Y = 30/23, 8/9, 10/9, 16/23 = (270, 184, 230, 144) / 207
    S = (270 - 207 Y) / (270 - 144) = 0, 43/63, 20/63, 1

Quality (4.1.2). f′ = (mean - 1) / 8 = 1, 3/8, 0, 3/8. No point has a neighbour, so
    Q = 5/8 (at x = 1), 0 (empty), 1 (at x = 4), 0 (empty)

Metamodel (4.1.3). A quadratic through the four points is f itself. The samples are
    x = (0.5, 1.5), (2.5, 3), (4.5, 5.5), (6, 7)
    A = (6.25, 2.25), (0.25, 0), (2.25, 6.25), (9, 16)
With ρ_L = 1 and ρ_U = 17, A′ = 1 + 16 (A - 0) / 16, whose minima are 3.25, 1, 3.25, 10:
    M = 4/13, 1, 4/13, 1/10

Equation 2, with every coefficient 1/3:
    3 φ = 5/8 (quality), 1 (metamodel), 1 (quality), 1 (space)
    π = (5, 8, 8, 8) / 29, which accumulates to 0.172, 0.448, 0.724, 1

For section 4.3, δ = δ′ = 0.3, δ_L = 0.1 and δ_U = 0.8. From 1/3, the most that a coefficient can
gain is 0.3 (0.8 - 1/3) = 0.14, and the most that it can lose is 0.3 (1/3 - 0.1) = 0.07.
"""

import math
from statistics import NormalDist

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from workbench.core.feasibility.domain import Domain
from workbench.core.ledger import Ledger
from workbench.core.loop import Run
from workbench.core.protocols import RunContext
from workbench.core.space import Space
from workbench.core.streams import Streams
from workbench.core.trace import Trace
from workbench.search.golden.proposals import CANDIDATES_PER_STEP
from workbench.search.golden.published import PublishedGoldenRegion
from workbench.search.golden.published_options import PublishedOptions
from workbench.search.golden.scores import Criterion

OPTIONS = {
    "regions": 4, "initial_points": 4, "initial_design": "uniform", "replications": 1,
    "space_samples": 3, "spread": 0.5 / 8, "saturation_radius": 0.01,
    "metamodel": "polynomial", "metamodel_samples": 2, "best_prediction": 1, "worst_prediction": 17,
    "adaptation_rate": 0.3, "space_decay": 0.3, "min_coefficient": 0.1, "max_coefficient": 0.8,
    "max_iterations": 1, "final_replications": 0,
}  # fmt: skip
SAMPLES = [0.25, 0.75, 0.25, 0.5, 0.25, 0.75, 0, 0.5]
POPULATION = [0, 1 / 8, 4 / 8, 5 / 8]
SPACE_STEP = [0.9, 0.25, 0.75, 0.5]
METAMODEL_STEP = [0.3, 0.875]
THIRD = 1 / 3
FIT_TOLERANCE = 1e-4
"""The regression's ridge moves its predictions by less than this."""


class ScriptedGenerator:
    """Stands in for a generator, and hands out the given uniform numbers in order."""

    def __init__(self, numbers):
        self.remaining = list(numbers)

    def random(self, shape=()):
        return np.array([self.remaining.pop(0) for _ in range(math.prod(shape))]).reshape(shape)[()]


def quality_step(region_number, anchor, target):
    """Returns the numbers that take N(anchor, 0.5²), truncated to [0, 8], to `target`."""
    cdf = NormalDist(anchor, 0.5).cdf
    return [region_number] + [(cdf(target) - cdf(0)) / (cdf(8) - cdf(0))] * CANDIDATES_PER_STEP


def iterate(numbers, observed=None, **changes):
    """Returns the last draw, its point, and the search. `observed` replaces that point's f."""
    streams = Streams(0)
    streams.search = ScriptedGenerator([*SAMPLES, *POPULATION, *numbers])
    space = Space(["x"], [0], [8])
    context = RunContext(space, 1.0, 100, Ledger(1), streams, Trace({}), True, Domain(space))
    search = PublishedGoldenRegion(context, PublishedOptions.parse(OPTIONS | changes))
    run = Run(context, search, None)
    while not run.done:
        (x,) = run.ask()
        run.tell((x - 3) ** 2 if observed is None or run.spent < 4 else observed)
    assert streams.search.remaining == []
    return {key: column[-1] for key, column in run.trace["draws"].items()}, x, search


def test_scores_and_probabilities_match_the_arithmetic():
    draw, _, _ = iterate(SPACE_STEP)
    assert_array_equal(draw["tally"], [2, 0, 2, 0])
    assert_allclose(draw["visits"], [30 / 23, 8 / 9, 10 / 9, 16 / 23])
    assert_allclose(draw["space"], [0, 43 / 63, 20 / 63, 1])
    assert_allclose(draw["quality"], [5 / 8, 0, 1, 0])
    assert_array_equal(draw["anchors"], [1, -1, 2, -1])
    assert_allclose(draw["lowest"], [3.25, 1, 3.25, 10], atol=FIT_TOLERANCE)
    assert_allclose(draw["metamodel"], [4 / 13, 1, 4 / 13, 1 / 10], atol=FIT_TOLERANCE)
    assert_allclose(draw["probability"], [5 / 29, 8 / 29, 8 / 29, 8 / 29])
    assert_array_equal(draw["dominating"], [1, 2, 1, 0])
    assert_allclose(draw["before"], [THIRD] * 3)


def test_a_space_step_takes_the_farthest_sample_and_lowers_s():
    # 0.9 falls in R3. Of 6.5, 7.5 and 7, the farthest from x = 5 is 7.5, at 2.5/8 of the range.
    # Space loses 0.07, and the others, having equal slack, gain 0.035 each.
    draw, x, search = iterate(SPACE_STEP)
    assert (draw["region"], draw["criterion"], x) == (3, Criterion.SPACE, 7.5)
    assert_allclose(search.context.trace["candidates"]["figure"], [1.5 / 8, 2.5 / 8, 2 / 8])
    assert_allclose(draw["after"], [THIRD - 0.07, THIRD + 0.035, THIRD + 0.035])


def test_space_is_punished_even_when_it_finds_the_best_point():
    draw, _, _ = iterate(SPACE_STEP, observed=-100)
    assert_allclose(draw["after"], [THIRD - 0.07, THIRD + 0.035, THIRD + 0.035])


def test_a_quality_step_that_beats_its_anchor_raises_q():
    # 0.1 falls in R0, whose anchor is x = 1. f(1.5) = 2.25, so f′ = 1.25/8 against 3/8, and the
    # ratio is (3 - 1.25) / 3 = 7/12. Δq = 0.14 × 7/12, so q = 0.415. The printed max{ratio, 1}
    # would give 0.4733.
    draw, x, _ = iterate(quality_step(0.1, 1, 1.5))
    assert (draw["region"], draw["criterion"], draw["reference"]) == (0, Criterion.QUALITY, 1)
    assert x == pytest.approx(1.5)
    assert draw["outcome"] == pytest.approx(7 / 12)
    assert_allclose(draw["after"], [0.2925, 0.415, 0.2925])


def test_a_quality_step_that_loses_to_its_anchor_lowers_q():
    # f(0.75) = 5.0625, so the ratio is (4.0625 - 3) / 3 = 17/48, and Δq = -0.07 × 17/48.
    draw, x, _ = iterate(quality_step(0.1, 1, 0.75))
    loss = 0.07 * 17 / 48
    assert x == pytest.approx(0.75)
    assert_allclose(draw["after"], [THIRD + loss / 2, THIRD - loss, THIRD + loss / 2])


def test_a_large_ratio_counts_as_one():
    # A mean of 31 gives f′ = 1 against 3/30: a ratio of 9, which would take q to -0.297.
    draw, _, _ = iterate(quality_step(0.1, 1, 0.75), observed=31)
    assert_allclose(draw["after"], [THIRD + 0.035, THIRD - 0.07, THIRD + 0.035])


def test_a_quality_point_may_leave_its_region():
    draw, x, search = iterate(quality_step(0.1, 1, 2.5))
    assert (draw["region"], x) == (0, pytest.approx(2.5))
    assert_array_equal(search.counts.per_region, [2, 1, 2, 0])


def test_a_metamodel_step_takes_and_replaces_the_best_sample():
    # 0.3 falls in R1, whose best sample is x = 3. Its mean 0 beats the best so far, 1 at x = 4.
    # With the new point included f′ is 0 against 1/9, so the ratio is 1 and Δm = 0.14.
    draw, x, search = iterate(METAMODEL_STEP)
    assert (draw["region"], draw["criterion"], x) == (1, Criterion.METAMODEL, 3)
    assert (draw["reference"], draw["outcome"]) == (2, 1)
    assert_allclose(draw["after"], [THIRD - 0.07, THIRD - 0.07, THIRD + 0.14])
    # The sample is replaced by 2 + 2 × 0.875 = 3.75, where f is 0.5625.
    assert_allclose(8 * search.metamodel.samples[1, :, 0], [2.5, 3.75])
    assert_allclose(search.metamodel.predictions[1], [0.25, 0.5625], atol=FIT_TOLERANCE)


@pytest.mark.parametrize(("observed", "loss"), [(1.001, 0.07), (1, 0), (math.nan, 0.07)])
def test_against_the_best_point_the_ratio_is_one_or_zero_for_a_tie(observed, loss):
    draw, _, _ = iterate(METAMODEL_STEP, observed=observed)
    assert_allclose(draw["after"], [THIRD + loss / 2, THIRD + loss / 2, THIRD - loss])


def test_the_next_iteration_uses_the_new_point_and_coefficients():
    # After the metamodel iteration (s, q, m) = (79, 79, 142) / 300 and T = 2, 1, 2, 0.
    #   Y = 36/23, 12/9, 12/9, 19/23 = (108, 92, 92, 57) / 69, so S = 0, 16/51, 16/51, 1
    #   f′ = mean / 9, so Q = 5/9, 1, 8/9, 0
    #   A runs from 0.25 to 16, so min A′ = 1 + (2, 0, 2, 8.75) × 16/15.75
    #   and M = 63/191, 1, 63/191, 9/89
    # 300 φ: R0 142 × 63/191 = 46.8 (above 79 × 5/9 = 43.9), R1 142, R2 79 × 8/9, R3 79.
    draw, _, _ = iterate(METAMODEL_STEP + SPACE_STEP, max_iterations=2)
    total = np.array([142 * 63 / 191, 142, 79 * 8 / 9, 79])
    assert_allclose(draw["space"], [0, 16 / 51, 16 / 51, 1])
    assert_allclose(draw["quality"], [5 / 9, 1, 8 / 9, 0])
    assert_allclose(draw["metamodel"], [63 / 191, 1, 63 / 191, 9 / 89], atol=FIT_TOLERANCE)
    assert_allclose(draw["probability"], total / total.sum(), atol=FIT_TOLERANCE)
    assert_array_equal(draw["dominating"], [2, 2, 1, 0])
    # Space loses 0.3 (79 - 30) = 14.7, shared as the others' slack, 161 to 98.
    assert_allclose(300 * draw["after"], [64.3, 79 + 14.7 * 161 / 259, 142 + 14.7 * 98 / 259])


@pytest.mark.parametrize(("limit", "quality"), [(3, 5 / 8), (2, 0)])
def test_a_saturated_point_gives_no_quality_score(limit, quality):
    # Within 1.2 of each point lie itself and one other: u = 2. x = 1 is allowed
    # 1 + (U* - 1) × 5/8, which is 2.25 or 1.625. The best point is allowed U*, and u ≤ U* holds.
    draw, _, _ = iterate(SPACE_STEP, saturation_radius=1.2 / 8, saturation_limit=limit)
    assert_allclose(draw["quality"], [quality, 0, 1, 0])


def test_a_lone_point_is_never_saturated():
    _, _, search = iterate(SPACE_STEP, saturation_limit=1)
    assert_array_equal(search.counts.neighbours, [1] * 5)
    assert not search.score_regions().saturated.any()


def test_without_adaptation_the_coefficients_keep_their_starting_values():
    # (s, q, m) = (4, 1, 1) / 6, so 6 φ = 5/8, 172/63, 80/63, 4, and space takes R1 and R2.
    draw, _, _ = iterate(SPACE_STEP, space_weight=4, adaptive=False)
    total = np.array([5 / 8, 172 / 63, 80 / 63, 4])
    assert_allclose(draw["probability"], total / total.sum())
    assert_array_equal(draw["dominating"], [1, 0, 0, 0])
    assert_allclose([draw["before"], draw["after"]], [[4 / 6, 1 / 6, 1 / 6]] * 2)
