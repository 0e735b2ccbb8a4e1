"""Scatter search: its combinations and its reference set."""

import numpy as np
from numpy.testing import assert_allclose

from tests.support import finish_run, start_run, true_bowl
from workbench.search.rivals.scatter import combine_parents, pick_farthest, pick_spaced


def test_combinations_lie_beyond_and_between_the_pair():
    # Half the difference is (1, 2).
    shares = np.array([[1], [0.5], [0.25]])
    children = combine_parents(np.array([1.0, 1.0]), np.array([3.0, 5.0]), shares)
    assert_allclose(children, [[0, -1], [1.5, 2], [3.25, 5.5]])


def test_a_good_point_too_near_a_better_one_is_passed_over():
    x = np.array([[0.5], [0.55], [0.7], [0.75], [0.1], [0.3]])
    assert pick_spaced(x, 3, 0.1) == [0, 2, 4]
    assert pick_spaced(x[[0, 0, 1]], 3, 0) == [0, 2]


def test_diverse_points_are_far_from_the_members_and_from_each_other():
    x = np.array([[0.1], [0.45], [0.9], [1.0]])
    assert pick_farthest(x, np.zeros((1, 1)), 2) == [3, 1]


def test_pairs_come_from_the_reference_set_and_its_best_never_worsens():
    options = {"good": 4, "diverse": 3}
    trace = finish_run(
        start_run(method="scatter", budget=300, options=options), lambda x, _: true_bowl(x)
    )
    marks, roles, drawn_points, bests = trace["marks"], trace.about["roles"], {}, []
    for step in np.unique(marks["step"]):
        now = marks["step"] == step
        for role in np.unique(marks["role"][now]):
            rows = now & (marks["role"] == role) & (marks["shape"] > 0)
            drawn_points[roles[role]] = {
                *map(tuple, marks["a"][rows]),
                *map(tuple, marks["b"][rows]),
            }
        good, diverse = drawn_points["Good members"], drawn_points["Diverse members"]
        assert len(good) <= 4 and len(diverse) <= 3
        assert drawn_points.get("Pair combined", set()) <= good | diverse
        bests.append(min(true_bowl(np.array(x)) for x in good))
    assert bests == sorted(bests, reverse=True)
    assert bests[-1] < 1e-4
