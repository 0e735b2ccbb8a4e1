"""The genetic algorithm's operators against their closed forms, and its generations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import workbench
from tests.support import bowl, finish_run, start_run, true_bowl
from workbench.search.rivals.genetic import GeneticAlgorithm, GeneticOptions


def algorithm(**options):
    return GeneticAlgorithm(start_run(seed=1).context, GeneticOptions.parse(options))


def test_a_tournament_of_two_picks_ranks_with_falling_odds():
    # The lower of two ranks from 0 to 3 is r in 7 - 2r of the 16 cases. Standard errors: 0.004.
    first, second = algorithm()._select_parents(4, 16_000)
    assert_allclose(np.bincount(first) / 16_000, np.array([7, 5, 3, 1]) / 16, atol=0.012)
    assert (first != second).all()


def test_crossover_is_uniform_on_the_parents_widened_span():
    children = algorithm(blend=0.5)._crossover(np.full((8000, 1), 0.4), np.full((8000, 1), 0.6))
    assert_allclose(np.quantile(children, [0, 0.25, 0.5, 1]), [0.3, 0.4, 0.5, 0.7], atol=0.007)


def test_mutation_has_its_rate_and_size():
    moves = algorithm(mutation=0.5, mutation_size=0.1)._mutate(np.zeros((8000, 2)))
    assert np.count_nonzero(moves) / 8000 == pytest.approx(0.5, abs=0.021)
    assert moves[moves != 0].std() == pytest.approx(0.1, abs=0.004)


def test_without_noise_the_population_sketched_is_the_best_points_so_far():
    run = start_run(method="genetic", budget=100, options={"population": 5, "children": 2})
    trace = finish_run(run, lambda x, rng: true_bowl(x))
    marks, points = trace["marks"], trace["points"]
    rings = marks["role"] == trace.about["roles"].index("Population")
    steps = np.unique(marks["step"][rings])
    assert len(steps) > 20
    for step in steps:
        best = sorted(points["x"][points["step"] < step], key=true_bowl)[:5]
        assert_array_equal(marks["a"][rings & (marks["step"] == step)], np.float32(best))


def test_a_lucky_member_is_retested_and_loses_its_lead():
    options = {"population": 2, "children": 1, "answer": "best"}
    run = start_run(method="genetic", budget=50, options=options)
    for value in [1, -9, 2, 3, 4]:  # Four spread points, and a child.
        run.tell(value)
    assert_array_equal(run.ask(), run.trace["points"]["x"][1])
    run.tell(15)
    assert_array_equal(run.trace["steps"]["x"][-1], run.trace["points"]["x"][0])


def test_it_finds_a_noisy_bowl_in_five_variables_to_within_its_noise():
    result = workbench.minimize(bowl, [(0, 1)] * 5, method="genetic", budget=600, seed=1)
    assert true_bowl(result.x) < 0.05
