"""Checks the distribution of the noise that is added to test surfaces."""

import numpy as np
import pytest
from scipy import stats

from workbench.problems.noise import Noise
from workbench.problems.registry import SURFACES


def draw_errors(x, count=5000, name="bowl", **noise):
    surface, x, rng = SURFACES[name], np.array(x, dtype=float), np.random.default_rng(0)
    problem = surface.to_problem(Noise.parse(noise))
    return np.array([problem.simulate(x, rng) for _ in range(count)]) - surface.formula(x)


def test_normal_noise_has_the_requested_deviation_or_the_surfaces_default():
    assert stats.kstest(draw_errors((1, 1), level=2), stats.norm(0, 2).cdf).pvalue > 0.01
    assert stats.kstest(draw_errors((1, 1), name="branin"), stats.norm(0, 3).cdf).pvalue > 0.01


def test_heavy_tailed_noise_is_students_t_at_the_same_deviation():
    sample = draw_errors((1, 1), level=2, shape="heavy-tailed")
    distribution = stats.t(3, scale=2 / stats.t(3).std())
    assert stats.kstest(sample, distribution.cdf).pvalue > 0.01
    assert stats.kstest(sample, stats.norm(0, 2).cdf).pvalue < 1e-6


def test_level_zero_is_no_noise():
    assert not draw_errors((1, 1), 10, level=0, growth="growing").any()


@pytest.mark.parametrize(("x", "factor"), [((7, 3.5), 1), ((8, 3.5), 1 + 1.5 / 8), ((0, 10), 2)])
def test_growing_noise_doubles_at_the_median_value(x, factor):
    # The plateau's optimum is 0 and its median 8. At (8, 3.5) it is 1.5.
    growing = draw_errors(x, 10, "plateau", growth="growing")
    assert growing == pytest.approx(factor * draw_errors(x, 10, "plateau"))


def test_growing_noise_grows_downhill_when_maximizing():
    growing = draw_errors((0, 0), 10, "two-hills", growth="growing")
    assert growing == pytest.approx(2 * draw_errors((0, 0), 10, "two-hills"))
