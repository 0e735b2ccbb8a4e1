import math

import pytest
from scipy import stats

from tests.studies.selection import make_experiment
from workbench.studies.selection.macroreplications import SelectionJob, SelectionStudy

HARDEST = {"designs": "slippage", "confidence": 0.75}
ONE = {"first_stage": 1}


@pytest.mark.parametrize(
    ("procedure", "settings", "chance", "nominal"),
    [
        ("bechhofer", HARDEST | ONE | {"k": 2}, stats.norm.cdf(0.5 * 2**0.5), 0.75),
        ("gupta", HARDEST | {"k": 3, "gap": 1e-6}, 0.75, 0.75),
        ("mcc", HARDEST | {"k": 3, "control": 2}, 0.75, 0.75),
        (
            "ordinal",
            {"designs": "spaced", "k": 4, "gap": 1e-6, "good": 2, "keep": 1} | ONE,
            0.5,
            0.5,
        ),
        ("equal", {"k": 2, "budget": 20}, stats.norm.cdf(0.5 * 5**0.5), math.nan),
    ],
)
def test_the_share_correct_is_what_theory_says(complete, procedure, settings, chance, nominal):
    (tally,) = complete(SelectionStudy([make_experiment(procedure, **settings)], 400)).tallies()
    assert stats.binomtest(tally.correct, 400, chance).pvalue > 0.002
    assert tally.nominal == pytest.approx(nominal, nan_ok=True)
    assert tally.interval == pytest.approx(stats.binomtest(tally.correct, 400).proportion_ci())


def test_a_budget_that_runs_out_is_counted(complete):
    repeats = complete(
        SelectionStudy([make_experiment(name, budget=150) for name in ("rinott", "ocba")], 3)
    )
    assert [(tally.cost, tally.short) for tally in repeats.tallies()] == [(150, 3), (150, 0)]


def test_repeats_are_shared_only_between_the_same_matches():
    changes = [{}, {"gap": 1}, {"deviation": 1.01}, {"shape": "heavy-tailed"}, {"seed": 2}]
    changes += [{"confidence": 0.9}, {"common_random_numbers": True}, {}]
    assert (
        len({SelectionJob(make_experiment("kn", **change)).key for change in changes})
        == len(changes) - 1
    )
