"""Checks that regions and initial designs respect constraints."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.optimize import LinearConstraint

import workbench
from tests.support import PUBLISHED, SQUARE, bowl
from workbench.core.feasibility.constraints import read_constraints
from workbench.core.feasibility.domain import Domain
from workbench.core.space import Space
from workbench.search.golden.feasible import FeasibleRegions
from workbench.search.golden.partition import grid
from workbench.search.golden.regions import partition_from_columns
from workbench.search.golden.scores import Criterion
from workbench.search.initial import feasible_points


def domain_with_sum_below(limit):
    space = Space.from_bounds(SQUARE)
    return Domain(space, read_constraints(LinearConstraint([1, 1], ub=limit), space))


def test_a_tiny_feasible_part_that_screening_misses_is_sampled_once_a_point_is_known():
    rng = np.random.default_rng(0)
    regions = FeasibleRegions(grid(4, 2), domain_with_sum_below(1.001), rng)
    assert regions.has_feasible.tolist() == [True, True, True, False]
    regions.add_feasible(np.array([[0.5002, 0.5002]]))
    x = regions.sample(3, 20, rng)
    assert regions.has_feasible[3]
    assert len(np.unique(x, axis=0)) == 20
    assert x.min() >= 0.5
    assert x.sum(axis=1).max() <= 1.001


def test_an_initial_design_is_feasible_and_has_no_repeats():
    rng, space = np.random.default_rng(0), Space.from_bounds([(0, 2)] * 2, True)
    x = feasible_points("latin", 12, domain_with_sum_below(0.3), rng)
    assert len(np.unique(x, axis=0)) == 12
    assert x.sum(axis=1).max() <= 0.3
    x = space.to_user(feasible_points("latin", 12, Domain(space), rng))
    assert sorted(x.tolist()) == [[a, b] for a in range(3) for b in range(3)]


@pytest.mark.parametrize("partition", ["grid", "voronoi"])
def test_only_regions_with_feasible_points_are_drawn_and_all_candidates_are_feasible(partition):
    options = {"partition": partition, "regions": 16, "corners": True, "metamodel": "polynomial"}
    constraint = LinearConstraint([1, 1], ub=0.7)
    keywords = {"method": PUBLISHED, "budget": 200, "seed": 1, "options": options}
    trace = workbench.minimize(bowl, SQUARE, constraints=constraint, **keywords).trace
    draws, regions = trace["draws"], partition_from_columns(dict(trace["regions"]))
    nodes = np.indices((300, 300)).reshape(2, -1).T / 299
    feasible_nodes = np.bincount(regions.locate(nodes[nodes.sum(axis=1) <= 0.7]), minlength=16)
    assert not draws["probability"][:, feasible_nodes == 0].any()
    # A region with one node of the 90,000 is not drawn until a point is found in it.
    assert draws["probability"][:, feasible_nodes > 1].min() > 0
    assert set(draws["criterion"]) == set(Criterion)
    assert trace["candidates"]["unit"].sum(axis=1).max() <= 0.7 + 1e-7  # Kept in 32 bits.
    stays_in_region = draws["criterion"] != Criterion.QUALITY
    region_of = regions.locate(trace["points"]["x"][draws["point"]])
    assert_array_equal(region_of[stays_in_region], draws["region"][stays_in_region])
