"""Checks Naive Random Search."""

import numpy as np
from scipy.stats import kstest

from tests.support import finish_run, start_run


def test_points_are_uniform_and_ignore_the_values():
    x = finish_run(start_run(budget=1000))["points"]["x"]
    assert kstest(x, "uniform").pvalue.min() > 0.01
    assert np.array_equal(
        x, finish_run(start_run(budget=1000), lambda x, rng: -x[0])["points"]["x"]
    )
