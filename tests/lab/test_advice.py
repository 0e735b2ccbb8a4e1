"""Tests the lab bench's advice on surfaces whose optimum is known."""

import re
from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from workbench.core.errors import InputError
from workbench.core.space import Space
from workbench.lab import FAILED, Experiments, advise

BOX = Space(["heat", "time"], [20, 0], [90, 4])
GRID = np.array(list(product([25, 45, 65, 85], [0.3, 2, 3.7])), dtype=float)


def hill(x):
    """Highest at (60, 1.5), where it is 80."""
    return 80 - ((x[..., 0] - 60) / 7) ** 2 - (4 * (x[..., 1] - 1.5)) ** 2


def get_advice(x, results, count=4, space=BOX, maximize=True, seed=0):
    x = np.array(x, dtype=float).reshape(-1, len(space.names))
    rows = Experiments(x, np.array(results, dtype=float), range(1, len(x) + 1))
    return advise(space, maximize, rows, count, seed)


def settings(advice):
    return np.array([suggestion.x for suggestion in advice.suggestions])


def test_the_initial_design_is_one_latin_hypercube_in_batches_of_any_size():
    design = settings(get_advice([], [], 6))
    assert (range(6) == np.sort(BOX.to_unit(design) * 6, axis=0).astype(int).T).all()
    assert (settings(get_advice(design[:2], [np.nan, 3.0])) == design[2:]).all()
    more = get_advice(design, [np.nan] * 6)
    assert {suggestion.kind for suggestion in more.suggestions} == {"space"}
    assert cdist(BOX.to_unit(settings(more)), BOX.to_unit(design)).min() > 0.15


def test_the_closed_loop_finds_a_noisy_peak():
    rng, x, results = np.random.default_rng(0), np.empty((0, 2)), []
    for _ in range(7):
        new = settings(advice := get_advice(x, results))
        x, results = np.vstack([x, new]), [*results, *(hill(new) + rng.standard_normal(4))]
    assert hill(advice.best_predicted.x) > 79  # 1.4% of the box is that high.
    assert advice.best_predicted.value == pytest.approx(80, abs=1.5)


def test_advice_depends_on_the_table_and_the_seed_and_mirrors_with_the_goal():
    first = get_advice(GRID, hill(GRID), 6)
    assert (settings(get_advice(GRID, -hill(GRID), 3, maximize=False)) == settings(first)[:3]).all()
    assert (settings(get_advice(GRID, hill(GRID), 6, seed=1)) != settings(first)).any()
    assert first.metamodel(np.array([[60, 1.5], [30, 3]])) == pytest.approx([80, 25.6], abs=3)


@pytest.mark.parametrize("seed", range(3))
def test_a_batch_is_rounded_and_keeps_away_from_itself_and_what_is_planned(seed):
    planned = np.array([[60, 1.5], [65, 2]])
    new = settings(get_advice([*GRID, *planned], [*hill(GRID), np.nan, np.nan], 12, seed=seed))
    assert ((new >= BOX.low) & (new <= BOX.high)).all()
    assert [[round(heat, 1), round(time, 2)] for heat, time in new.tolist()] == new.tolist()
    assert pdist(BOX.to_unit(np.vstack([new, planned]))).min() > 0.05


def test_nothing_is_suggested_nearest_to_a_failure():
    results = np.where(GRID[:, 0] > 80, FAILED, GRID[:, 0] + GRID[:, 1])  # It rises towards them.
    assert settings(get_advice(GRID, results, 12))[:, 0].max() <= 75


def test_the_numbers_in_the_reasons_are_correct():
    kinds = set()
    for seed in range(3):
        known = GRID
        for new in get_advice(GRID, hill(GRID).round(1), 16, seed=seed).suggestions:
            kinds.add(new.kind)
            if new.kind == "space":
                share = abs(BOX.to_unit(known) - BOX.to_unit(new.x)).max(axis=1).min()
                assert int(re.search(r"(\d+)%", new.reason)[1]) == pytest.approx(100 * share, abs=1)
            else:
                assert "row 8 (75.5)" in new.reason
            if new.kind in ("quality", "metamodel"):
                stated = float(re.search(r"predicts (-?\d+(\.\d+)?)", new.reason)[1])
                assert stated == pytest.approx(new.predicted, abs=0.06)
                assert stated == pytest.approx(hill(new.x), abs=12)  # Of a range of 110.
            known = np.vstack([known, new.x])
    assert kinds == {"space", "quality", "metamodel", "repeat"}


def test_repeated_rows_are_replications():
    x, results = [*GRID, GRID[7], GRID[7]], [*hill(GRID)[:7], 74, *hill(GRID)[8:], 76, 78]
    advice = get_advice(x, results, 12)
    assert (advice.best_measured.value, advice.best_measured.row_numbers) == (76, [8, 13, 14])
    assert "scatter by about 2 (the standard deviation from 2 repeats)" in advice.summary[-1]
    assert "repeat" not in {suggestion.kind for suggestion in advice.suggestions}


def test_rows_that_cannot_be_used_are_named():
    space = Space(["n", "held"], [1, 5], [9, 5], [True, False])
    advice = get_advice(
        [[2, 5], [12, 5], [3, 6], [2.5, 5], [np.nan, 5]], [1, 7, 0, 9, 9], space=space
    )
    assert advice.best_measured.row_numbers == [1]
    assert advice.notes == [
        "Row 5 was left out for want of a setting.",
        "Rows 2 and 3 were left out as outside the bounds.",
        "Row 4 was left out for a fraction in a whole variable.",
        "Row 2 beats every result within the bounds: widen them if you can.",
    ]
    assert all(n in range(1, 10) and held == 5 for n, held in settings(advice))


def test_a_small_integer_space_is_exhausted_and_then_repeated():
    advice = get_advice([1, 2, 3, 4], [5, 7, np.nan, FAILED], 9, Space(["n"], [1], [5], [True]))
    assert sorted(settings(advice).ravel()) == [1, 2, 5]
    assert advice.notes == ["No more can be suggested: every setting is planned or has failed."]


@pytest.mark.parametrize(
    "results", [[3.0] * 12, [FAILED] * 12, [1e99, -1e99] * 6, GRID[:, 0] / 1e99]
)
def test_odd_results_still_get_distinct_suggestions(results):
    assert pdist(settings(get_advice(GRID, results, 6))).min() > 0


@pytest.mark.parametrize(
    ("keywords", "fault"),
    [
        ({"count": 0}, "count must be from 1 to 24"),
        ({"seed": -1}, "seed must be 0 or more"),
        ({"space": Space(["a"], [1], [1])}, "nothing to vary"),
        ({"space": Space(list("abcdefghijklm"), [0] * 13, [1] * 13)}, "limit of 12"),
        ({"x": np.ones((501, 2)), "results": np.ones(501)}, "limit of 500"),
    ],
)
def test_inputs_beyond_the_limits_are_refused(keywords, fault):
    with pytest.raises(InputError, match=fault):
        get_advice(**{"x": [], "results": []} | keywords)
