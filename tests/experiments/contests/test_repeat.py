import math

import pytest
from scipy import stats

from tests.experiments.contests import finish, match
from workbench.experiments.contests.repeat import Tally, repeat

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
def test_the_share_correct_is_what_theory_says(procedure, settings, chance, nominal):
    tally = Tally(match(procedure, **settings))
    finish(repeat([tally], 400))
    assert stats.binomtest(tally.correct, 400, chance).pvalue > 0.002
    assert tally.nominal == pytest.approx(nominal, nan_ok=True)
    assert tally.interval == pytest.approx(stats.binomtest(tally.correct, 400).proportion_ci())


def test_procedures_take_turns_and_a_budget_that_runs_out_is_counted():
    tallies = [Tally(match(name, budget=150)) for name in ("rinott", "ocba")]
    for _ in repeat(tallies, 3):
        assert tallies[0].repeats - tallies[1].repeats in (0, 1)
    assert [(tally.cost, tally.short) for tally in tallies] == [(150, 3), (150, 0)]
