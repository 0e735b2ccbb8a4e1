"""The feasible set as the searches see it, against geometry worked out by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.optimize import LinearConstraint, NonlinearConstraint

from tests.support import SQUARE
from workbench.core.feasibility.constraints import read_constraints
from workbench.core.feasibility.domain import Domain
from workbench.core.space import Space


def domain_of(bounds, constraints=None, integrality=None):
    space = Space.from_bounds(bounds, integrality)
    return Domain(space, read_constraints(constraints, space)), space


def sample_designs(*arguments, count=600):
    domain, space = domain_of(*arguments)
    return space.to_user(domain.sample(count, np.random.default_rng(1)))


def disc(centre, radius):
    return NonlinearConstraint(lambda x: (x - centre) @ (x - centre), 0, radius**2)


def test_a_continuous_box_only_clips():
    domain, _ = domain_of(SQUARE)
    x = np.array([[-1, 0.25], [-0.0, 2]])
    assert domain.is_continuous_box
    assert domain.integer_steps.tolist() == [0, 0]
    assert domain.repair(x, domain.centre).tobytes() == np.array([[0, 0.25], [0, 1]]).tobytes()


def test_integers_are_equally_likely_and_snap_to_identical_rows():
    domain, space = domain_of([(-1.5, 2.2), (0, 1)], None, [True, False])
    x = domain.snap(np.column_stack([(np.arange(400) + 0.5) / 400, np.zeros(400)]))
    values, counts = np.unique(space.to_user(x)[:, 0], return_counts=True)
    assert (values.tolist(), counts.tolist()) == ([-1, 0, 1, 2], [100] * 4)
    assert len({row.tobytes() for row in x}) == 4
    assert (domain.is_continuous_box, domain.integer_steps.tolist()) == (False, [0.25, 0])


@given(st.integers(-(10**15), 10**15))
def test_the_largest_range_keeps_every_integer(value):
    space = Space.from_bounds([(-1e15, 1e15)], True)
    assert space.to_user(space.snap(space.to_unit(np.array([float(value)])))) == [value]


def test_a_large_set_is_sampled_uniformly():
    # In a disc, the squared radius is uniform.
    x = sample_designs(SQUARE, disc(0.5, 0.4))
    assert stats.kstest(((x - 0.5) ** 2).sum(axis=1) / 0.16, "uniform").pvalue > 0.01


# A walk's samples stem from 192 points. For so many, 0.12 is Kolmogorov's 1% critical value.
KS_LIMIT = 0.12


def test_a_simplex_of_one_part_in_three_million_is_sampled_evenly():
    x = sample_designs([(0, 1)] * 10, LinearConstraint(np.ones(10), ub=1))
    assert x.sum(axis=1).max() <= 1
    assert stats.kstest(x.sum(axis=1) ** 10, "uniform").statistic < KS_LIMIT
    assert stats.kstest(x[:, 0], stats.beta(1, 10).cdf).statistic < KS_LIMIT


@pytest.mark.parametrize(
    "band",
    [LinearConstraint([1, -1], 0, 1e-5), NonlinearConstraint(lambda x: x[0] - x[1], 0, 1e-5)],
)
def test_a_thin_band_is_sampled_along_its_length(band):
    x = sample_designs(SQUARE, band)
    assert 0 <= (x[:, 0] - x[:, 1]).min() <= (x[:, 0] - x[:, 1]).max() <= 1e-5
    assert stats.kstest(x[:, 0], "uniform").statistic < KS_LIMIT


def test_a_small_ball_in_eight_variables_is_found_and_filled():
    x = sample_designs([(0, 1)] * 8, disc(0.8, 0.1))
    assert (
        stats.kstest((np.linalg.norm(x - 0.8, axis=1) / 0.1) ** 8, "uniform").statistic < KS_LIMIT
    )


def test_a_mixture_is_sampled_evenly():
    x = sample_designs([(0, 1)] * 5, LinearConstraint(np.ones(5), 1, 1))
    assert_allclose(x.sum(axis=1), 1, rtol=0, atol=5e-9)
    assert stats.kstest(x[:, 0], stats.beta(1, 4).cdf).statistic < KS_LIMIT


def test_an_equality_on_integers_reaches_all_its_solutions():
    # 3a + 5b = 700 has a = 0, 5, ..., 230.
    x = sample_designs([(0, 1000)] * 2, LinearConstraint([0.3, 0.5], 70, 70), True)
    assert_array_equal(x @ [3, 5], 700)
    assert set(x[:, 0]) == set(range(0, 231, 5))


def test_an_equality_may_tie_continuous_variables_to_an_integer():
    x = sample_designs([(0, 9), (0, 2), (0, 2)], LinearConstraint([1, -1, -1], 0.5, 0.5), [1, 0, 0])
    assert_allclose(x[:, 1] + x[:, 2], x[:, 0] - 0.5, rtol=0, atol=1.3e-8)
    assert set(x[:, 0]) == {1, 2, 3, 4}


def test_integers_right_on_a_limit_are_feasible():
    x = sample_designs([(0, 4)] * 2, LinearConstraint([0.5, 0.5], ub=1), True)
    assert {tuple(row) for row in x} == {(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0)}


def test_a_nonlinear_equality_on_integers_reaches_all_its_solutions():
    x = sample_designs(
        [(1, 12)] * 2, {"type": "eq", "fun": lambda x, n: x[0] * x[1] - n, "args": (12,)}, 1
    )
    assert {tuple(row) for row in x} == {(1, 12), (2, 6), (3, 4), (4, 3), (6, 2), (12, 1)}


def test_repair_keeps_feasible_rows_and_takes_the_others_to_the_boundary():
    domain, _ = domain_of(SQUARE, disc(0.5, 0.3))
    x = np.random.default_rng(0).random((100, 2))
    repaired, inside = domain.repair(x, np.full(2, 0.5)), np.linalg.norm(x - 0.5, axis=1) <= 0.3
    radii = np.linalg.norm(repaired[~inside] - 0.5, axis=1)
    assert_array_equal(repaired[inside], x[inside])
    assert 0.299 < radii.min() <= radii.max() <= 0.3


def test_repair_slides_along_a_boundary_that_its_target_lies_on():
    domain, _ = domain_of(SQUARE, LinearConstraint([0, 1], ub=0.5))
    ((along, height),) = domain.repair(np.array([[0.6, 0.51]]), np.array([0.5, 0.5]))
    assert 0.58 < along <= 0.6
    assert 0.499 < height <= 0.5


def test_repair_projects_onto_a_face_of_a_mixture():
    domain, _ = domain_of([(0, 1)] * 3, LinearConstraint([1, 1, 1], 1, 1))
    assert_allclose(
        domain.repair(np.array([[0.9, 0.7, 0]]), domain.centre), [[0.6, 0.4, 0]], atol=1e-9
    )


def test_repair_is_feasible_even_if_its_target_is_not():
    constraints = [
        LinearConstraint([1, 1, 0], 20, 20),
        NonlinearConstraint(lambda x: x[0] * x[2], 1, 3),
    ]
    domain, space = domain_of([(0, 30), (0, 30), (0, 1)], constraints, [1, 1, 0])
    x = space.to_user(domain.repair(np.random.default_rng(0).normal(0.5, 1, (200, 3)), np.zeros(3)))
    assert_array_equal(x[:, 0] + x[:, 1], 20)
    assert 1 <= (x[:, 0] * x[:, 2]).min() <= (x[:, 0] * x[:, 2]).max() <= 3
