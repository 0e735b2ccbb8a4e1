"""KN and SSM. With k = 2, n₀ = 3 and α = 0.05: η = (10 - 1)/2 = 4.5 and h² = 18."""

import numpy as np
import pytest

from tests.selection import run_on
from workbench.selection.state import BoundKind

# The differences 0, 1, 2 have S² = 1. At δ = 1 the triangle is 9 - r/2 high.
PAIR, PARAMS = [[0, 0, 0], [0, 1, 2]], {"first_stage": 3}


@pytest.mark.parametrize("name", ["kn", "ssm"])
def test_a_design_is_eliminated_when_its_sum_leaves_the_triangle(name):
    # With further differences of 1 the sum is r. It is on the edge at r = 6, and over it at 7.
    state, extra = run_on(name, PAIR, **PARAMS)
    assert (extra.tolist(), state.survivors.tolist()) == ([4, 4], [0])


def test_kns_constant_is_h_squared():
    assert run_on("kn", PAIR, **PARAMS)[0].constant == pytest.approx(18)


@pytest.mark.parametrize("name", ["kn", "ssm"])
def test_an_exact_tie_ends_at_the_tip_of_the_triangle(name):
    state, extra = run_on(name, [[0, 1, -1], [-1, 1, 0]], lambda d: 0, delta=0.9, **PARAMS)
    # The height is 10, and closes by 0.45 in each round.
    assert (extra.tolist(), state.survivors.tolist(), state.is_complete) == ([20, 20], [0, 1], True)


def test_a_spent_budget_gives_the_most_that_could_still_be_needed():
    state, extra = run_on("kn", PAIR, delta=0.9, budget=3, ocba_fallback=False, **PARAMS)
    assert (extra.sum(), state.needed, state.bound) == (2, 40, BoundKind.AT_MOST)


def test_kn_reads_old_observations_in_order_and_ssm_uses_their_mean_at_once():
    # SSM sees 3 × (1 + 7) = 24 > 7.5 at once. KN still has to walk to r = 7.
    samples = [[0] * 7 + [-70] * 3 + [0] * 20, PAIR[1]]
    assert run_on("ssm", samples, **PARAMS)[1].tolist() == [0, 0]
    assert run_on("kn", samples, **PARAMS)[1].tolist() == [0, 4]


def test_perfectly_common_noise_ends_kn_at_its_first_stage():
    noise = np.random.default_rng(0).normal(0, 100, 10)
    state, extra = run_on("kn", [noise + 0.1, noise, noise + 0.2], delta=0.1, first_stage=10)
    assert (extra.sum(), state.best) == (0, 1)


@pytest.mark.parametrize("seed", range(5))
def test_kn_and_ssm_agree_from_equal_sample_sizes(seed):
    table = np.random.default_rng(seed).normal(np.arange(5)[:, None] / 4, 1, (5, 2000))

    def outcome(name):
        rest = [iter(row[6:]) for row in table]
        state, extra = run_on(
            name, table[:, :6], lambda design: next(rest[design]), delta=0.4, first_stage=6
        )
        return state.best, extra.tolist()

    assert outcome("kn") == outcome("ssm")
    assert sum(outcome("kn")[1]) > 20
