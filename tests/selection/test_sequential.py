"""KN and SSM. With k = 2, n₀ = 3 and α = 0.05: η = (10 - 1)/2 = 4.5 and h² = 18."""

import numpy as np
import pytest

from tests.support import run_procedure_on
from workbench.selection.state import BoundKind

# The differences 0, 1, 2 have S² = 1. At δ = 1 the triangle is 9 - r/2 high.
PAIR, TERMS = [[0, 0, 0], [0, 1, 2]], {"first_stage": 3}


@pytest.mark.parametrize("name", ["kn", "ssm"])
def test_the_round_in_which_the_sum_leaves_the_triangle(name):
    # With further differences of 1 the sum is r. It is on the edge at r = 6, and over it at 7.
    contest, more = run_procedure_on(name, PAIR, **TERMS)
    assert (more.tolist(), contest.alive.tolist()) == ([4, 4], [0])


def test_kn_has_its_h_squared():
    assert run_procedure_on("kn", PAIR, **TERMS)[0].constant == pytest.approx(18)


@pytest.mark.parametrize("name", ["kn", "ssm"])
def test_an_exact_tie_ends_at_the_tip(name):
    contest, more = run_procedure_on(
        name, [[0, 1, -1], [-1, 1, 0]], lambda d: 0, delta=0.9, **TERMS
    )
    # The height is 10, and closes by 0.45 in each round.
    assert (more.tolist(), contest.alive.tolist(), contest.is_complete) == ([20, 20], [0, 1], True)


def test_a_spent_allowance_gives_the_most_that_could_still_be_needed():
    contest, more = run_procedure_on("kn", PAIR, delta=0.9, allowance=3, salvage=False, **TERMS)
    assert (more.sum(), contest.needed, contest.bound) == (2, 40, BoundKind.AT_MOST)


def test_kn_reads_old_observations_in_order_and_ssm_uses_their_mean_at_once():
    # SSM sees 3 × (1 + 7) = 24 > 7.5 at once. KN still has to walk to r = 7.
    samples = [[0] * 7 + [-70] * 3 + [0] * 20, PAIR[1]]
    assert run_procedure_on("ssm", samples, **TERMS)[1].tolist() == [0, 0]
    assert run_procedure_on("kn", samples, **TERMS)[1].tolist() == [0, 4]


def test_perfectly_common_noise_ends_kn_at_its_first_stage():
    noise = np.random.default_rng(0).normal(0, 100, 10)
    contest, more = run_procedure_on(
        "kn", [noise + 0.1, noise, noise + 0.2], delta=0.1, first_stage=10
    )
    assert (more.sum(), contest.best) == (0, 1)


@pytest.mark.parametrize("seed", range(5))
def test_from_equal_samples_the_two_are_one_procedure(seed):
    table = np.random.default_rng(seed).normal(np.arange(5)[:, None] / 4, 1, (5, 2000))

    def outcome(name):
        rest = [iter(row[6:]) for row in table]
        contest, more = run_procedure_on(
            name, table[:, :6], lambda design: next(rest[design]), delta=0.4, first_stage=6
        )
        return contest.best, more.tolist()

    assert outcome("kn") == outcome("ssm")
    assert sum(outcome("kn")[1]) > 20
