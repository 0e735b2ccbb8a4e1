import numpy as np
from scipy.stats import kstest

from tests.support import finish, start


def test_points_are_uniform_and_ignore_the_values():
    x = finish(start(budget=1000))["points"]["x"]
    assert kstest(x, "uniform").pvalue.min() > 0.01
    assert np.array_equal(x, finish(start(budget=1000), lambda x, rng: -x[0])["points"]["x"])
