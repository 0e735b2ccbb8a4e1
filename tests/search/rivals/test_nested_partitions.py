"""Nested partitions: how it cuts regions, samples them and moves between them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support import finish_run, start_run, true_bowl
from workbench.search.rivals.nested_partitions import contains, partition

CUBE = np.array([[0.0, 0.0], [1.0, 1.0]])


def test_the_longest_side_is_cut_evenly():
    parts = partition(np.array([[0, 0.25], [0.5, 1]]), 3, np.zeros(2))
    assert_allclose(parts, [[[0, low], [0.5, low + 0.25]] for low in (0.25, 0.5, 0.75)])


def test_integers_are_cut_between_values_down_to_single_ones():
    steps, regions = np.array([1 / 5, 1 / 3]), [CUBE]
    for _ in range(6):
        regions = [part for region in regions for part in partition(region, 2, steps)]
    cells = sorted((region[0] / steps).round(9).tolist() for region in regions)
    assert cells == [[a, b] for a in range(5) for b in range(3)]
    assert_allclose([high - low for low, high in regions], [steps] * 15)


def depths_under(rule):
    """Returns the depth after each round, and the point outside the region that wins round 4."""
    options = {"subregions": 2, "samples": 1, "rechecks": 0, "opening": 0, "bias": 0}
    options["backtrack"] = rule
    run = start_run([(0, 1)], method="nested-partitions", budget=100, options=options)
    # Ten opening points, two at the root, and three in each later round: the last is outside.
    while run.spent < 21:
        x = run.ask()[0]
        run.tell(-1.0 if run.spent == 20 else x)
    notes = run.trace["notes"]
    return notes["figures"][notes["after"], 1].tolist(), x


@pytest.mark.parametrize("rule", ["parent", "root", "common"])
def test_it_moves_down_until_the_surrounding_region_wins(rule):
    depths, x = depths_under(rule)
    assert x > 1 / 8  # The promising regions were [0, 1/2], [0, 1/4] and [0, 1/8].
    assert depths == [1, 2, 3, {"parent": 2, "root": 0, "common": int(-np.log2(x))}[rule]]


def test_each_round_samples_every_subregion_and_the_surrounding_region():
    options = {"samples": 2, "subregions": 3, "rechecks": 0, "final_replications": 0}
    trace = finish_run(start_run(method="nested-partitions", budget=120, options=options))
    marks, x = trace["marks"], trace["points"]["x"][trace["observations"]["point"]]
    for step in np.unique(marks["step"])[1:-1]:
        in_step = marks["step"] == step
        region, *parts = np.stack([marks["a"][in_step], marks["b"][in_step]], axis=1)
        outside = 0 if (region == CUBE).all() else 2
        batch = x[step : step + 2 * len(parts) + outside]
        assert [contains(part, batch).sum() for part in parts] == [2] * len(parts)
        assert (~contains(region, batch)).sum() == outside


def test_the_generic_algorithm_finds_a_noisy_bowl():
    options = {"bias": 0, "memory": "none", "backtrack": "parent", "samples": 3}
    runs = [
        start_run(method="nested-partitions", budget=400, options=options, seed=s) for s in range(5)
    ]
    gaps = [true_bowl(finish_run(run)["steps"]["x"][-1]) for run in runs]
    assert np.median(gaps) < 0.02  # The noise has a deviation of 0.05.
