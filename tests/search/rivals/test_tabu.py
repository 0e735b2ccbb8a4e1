"""Tabu search: its tabu list and its aspiration rule."""

import numpy as np
from numpy.testing import assert_allclose

from tests.support import finish_run
from workbench.core.space import Space
from workbench.scenarios.plan import Plan
from workbench.search.rivals.tabu import TabuList, choose_move


def test_the_way_back_is_forbidden_until_the_tenure_runs_out():
    tabu_list, path = TabuList(2, 1), np.array([[0.1], [0.3], [0.4], [0.8]])
    assert not tabu_list.forbids(path).any()
    tabu_list.add(path[0], path[1])
    assert tabu_list.forbids(np.array([[0.1], [0.19], [0.21]])).tolist() == [True, True, False]
    tabu_list.add(path[1], path[2])
    tabu_list.add(path[2], path[3])
    assert_allclose(tabu_list.corners()[..., 0], [[0.25, 0.2], [0.35, 0.6]])
    assert tabu_list.forbids(path).tolist() == [False, True, True, False]


def test_a_tabu_move_is_taken_only_if_it_beats_the_best_so_far():
    values, tabu = np.array([1.0, 5.0, 3.0]), np.array([True, False, False])
    assert choose_move(values, tabu, aspiration=2) == 0
    assert choose_move(values, tabu, aspiration=1) == 2
    assert choose_move(values, np.ones(3, dtype=bool), aspiration=0) is None


def walk(tenure):
    """Returns the integers visited in steps of 1, from the bottom of a valley at 50."""
    options = {
        "tenure": tenure, "patience": "off", "longest": 0.001, "neighbours": 12, "opening": 0,
        "rechecks": 0,
    }  # fmt: skip
    space = Space.from_bounds([(0, 99)], integrality=True)
    plan = Plan.parse({"method": "tabu", "budget": 400, "options": options}, space)
    trace = finish_run(plan.start(space, False), lambda x, rng: abs(x[0] - 50))
    marks = trace["marks"]
    current = marks["a"][marks["role"] == trace.about["roles"].index("Current point")]
    visited = space.to_user(current.astype(float))[:, 0]
    return visited[np.argmax(visited == 50) :]


def test_the_list_drives_the_walk_uphill_out_of_a_minimum():
    assert abs(walk(tenure=3) - 50)[:15].tolist() == list(range(15))
    assert abs(walk(tenure=0) - 50).max() == 1
