"""When the centre of a search is its answer, and when a single point is."""

import dataclasses

import numpy as np
import pytest

from tests.support import ledger_of, start_run
from workbench.search.rivals.genetic import GeneticAlgorithm, GeneticOptions

NEAR = [[0.46], [0.48], [0.51], [0.52], [0.54]]


def answer(near, far, **options):
    """Returns the answer, estimate and half-width for five points around 0.5 and one at 0.9."""
    ledger = ledger_of([*near, far], [*NEAR, [0.9]])
    context = dataclasses.replace(start_run([(0, 1)]).context, ledger=ledger)
    search = GeneticAlgorithm(context, GeneticOptions.parse(options))
    search.update_centre(np.array([0.5]), np.arange(6))
    x, estimate = search.introduced_optimum()
    return x[0], estimate, search.half_width()


def test_a_point_must_beat_the_centre_by_three_standard_errors():
    # Every variance is 2, so a mean of two has a standard error of 1. t on 6 degrees is 2.447.
    near = [[4, 6]] * 5
    assert answer(near, [1.5, 3.5]) == pytest.approx((0.5, 5, 2.447 / 5**0.5), abs=1e-3)
    assert answer(near, [0.5, 2.5]) == pytest.approx((0.9, 1.5, 2.447), abs=1e-3)
    assert answer(near, [1.5, 3.5], answer="best")[:2] == (0.9, 2.5)


def test_without_noise_the_best_point_wins():
    assert answer([[5, 5]] * 5, [4.99, 4.99]) == (0.9, 4.99, 0)


def test_a_centre_next_to_a_failure_is_not_the_answer():
    assert answer([[4, 6]] * 4 + [[np.nan]], [3, 5])[0] == 0.9
