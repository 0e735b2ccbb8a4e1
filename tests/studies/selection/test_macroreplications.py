import math

import pytest
from scipy import stats

from tests.studies.selection import make_experiment
from workbench.studies.selection.macroreplications import SelectionStudy

SLIPPAGE = {"designs": "slippage", "confidence": 0.75}
ONE_OBSERVATION = {"first_stage": 1}


@pytest.mark.parametrize(
    ("procedure", "settings", "probability", "nominal"),
    [
        ("bechhofer", SLIPPAGE | ONE_OBSERVATION | {"k": 2}, stats.norm.cdf(0.5 * 2**0.5), 0.75),
        ("gupta", SLIPPAGE | {"k": 3, "gap": 1e-6}, 0.75, 0.75),
        ("mcc", SLIPPAGE | {"k": 3, "control": 2}, 0.75, 0.75),
        (
            "ordinal",
            {"designs": "spaced", "k": 4, "gap": 1e-6, "good": 2, "keep": 1} | ONE_OBSERVATION,
            0.5,
            0.5,
        ),
        ("equal", {"k": 2, "budget": 20}, stats.norm.cdf(0.5 * 5**0.5), math.nan),
    ],
)
def test_the_share_correct_is_what_theory_says(complete, procedure, settings, probability, nominal):
    study = complete(SelectionStudy([make_experiment(procedure, **settings)], 400))
    (result,) = study.performances()
    assert stats.binomtest(result.correct, 400, probability).pvalue > 0.002
    assert result.nominal == pytest.approx(nominal, nan_ok=True)
    assert result.interval == pytest.approx(stats.binomtest(result.correct, 400).proportion_ci())


def test_a_budget_that_runs_out_is_counted(complete):
    experiments = [make_experiment(name, budget=150) for name in ("rinott", "ocba")]
    results = complete(SelectionStudy(experiments, 3)).performances()
    assert [(r.mean_replications, r.incomplete) for r in results] == [(150, 3), (150, 0)]


def test_only_identical_experiments_share_a_cache_key():
    changes = [{}, {"gap": 1}, {"deviation": 1.01}, {"shape": "heavy-tailed"}, {"seed": 2}]
    changes += [{"confidence": 0.9}, {"common_random_numbers": True}, {}]
    keys = {make_experiment("kn", **change).key for change in changes}
    assert len(keys) == len(changes) - 1
