"""`workbench.select`, and what every procedure must do, alone and as a clean-up."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench
from tests.support import SQUARE, bowl, spent_on, true_bowl
from workbench.core.trace import StepKind
from workbench.selection.procedure import GuaranteeKind
from workbench.selection.registry import PROCEDURES


def noisy(design, rng):
    return design + rng.normal()


@pytest.fixture(params=list(PROCEDURES))
def procedure(request):
    return request.param


@pytest.fixture
def choose(procedure):
    def choose(function=noisy, designs=(3, 0, 2.5, 9), **keywords):
        defaults = {"procedure": procedure, "delta": 1, "budget": 300, "seed": 1, "first_stage": 5}
        known = {"sigma": 1} if procedure == "bechhofer" else {}
        return workbench.select(function, designs, **defaults | known | keywords)

    return choose


def test_a_procedure_finds_a_clear_best_and_counts_every_call(choose, procedure):
    calls = []
    choice = choose(lambda design, rng: calls.append(design) or noisy(design, rng))
    assert (choice.best, choice.design, 1 in choice.kept) == (1, 0, True)
    assert choice.nfev == len(calls) == choice.counts.sum() <= 300
    assert_allclose(choice.means, [sample.mean() for sample in choice.observations])
    assert (choice.guarantee is None) == (
        PROCEDURES[procedure].guarantee_kind is GuaranteeKind.NONE
    )


def test_maximizing_the_negative_is_the_same(choose):
    low, high = choose(), choose(lambda design, rng: -noisy(design, rng), maximize=True)
    assert (high.best, high.kept, high.counts.tolist()) == (low.best, low.kept, low.counts.tolist())
    assert_allclose(high.means, -low.means)
    if low.intervals is not None:
        assert_allclose(high.intervals, -low.intervals[..., ::-1])


@pytest.mark.parametrize(("factor", "offset"), [(2.0**-40, 0), (2.0**200, 0), (1, 1e9)])
def test_units_do_not_matter(choose, procedure, factor, offset):
    known = {"sigma": factor} if procedure == "bechhofer" else {}
    designs = (0.5, 0, 1)
    scaled = choose(lambda d, rng: factor * noisy(d, rng) + offset, designs, delta=factor, **known)
    assert scaled.counts.tolist() == choose(designs=designs).counts.tolist()


def test_ties_without_noise_end_the_procedure_and_are_reported(choose):
    choice = choose(lambda design: design, [0.1, 0.1, 0.1])
    assert "3 designs tie" in choice.message


def test_a_spent_budget_ends_the_procedure_without_a_guarantee(choose, procedure):
    choice = choose(designs=[0, 0, 0], delta=1e-100, budget=40)
    assert choice.nfev <= 40
    if PROCEDURES[procedure].guarantee_kind in (
        GuaranteeKind.GOOD_SELECTION,
        GuaranteeKind.CORRECT_SELECTION,
    ):
        assert (choice.nfev, choice.guarantee) == (40, None)
        assert "and had 40: no guarantee" in choice.message


def test_failures_are_left_out_and_void_the_guarantee(choose):
    def sometimes_fails(design, rng):
        return np.nan if design < 0 or rng.random() < 0.2 else noisy(design, rng)

    choice = choose(sometimes_fails, [4, -1, 0, 5])
    assert (choice.best, choice.counts[1], choice.guarantee) == (2, 0, None)
    assert "failed: no guarantee" in choice.message
    with pytest.raises(ValueError, match="replications failed"):
        choose(lambda design: np.inf)


def test_settings_that_break_a_procedures_assumptions_are_refused(choose, procedure):
    def must_not_run(design):
        raise AssertionError

    if procedure not in ("kn", "equal"):
        with pytest.raises(ValueError, match="common random numbers"):
            choose(must_not_run, common_random_numbers=True)
        with pytest.raises(ValueError, match=r"selection\.procedure: .* common random numbers"):
            options = {"common_random_numbers": True}
            workbench.minimize(must_not_run, SQUARE, selection=procedure, options=options)
    if procedure not in ("bechhofer", "ordinal"):
        with pytest.raises(ValueError, match=r"first_stage must be at least [23]"):
            choose(must_not_run, first_stage=1)


@pytest.mark.parametrize("method", ["random", "golden-region"])
def test_a_procedure_serves_as_a_clean_up_within_its_cap(procedure, method):
    selection = {"procedure": procedure, "period": 8, "cap": 0.15}
    result = workbench.minimize(
        bowl, SQUARE, method=method, selection=selection, budget=120, seed=2
    )
    cleanups = result.trace["cleanups"]
    assert 0 < cleanups["spent"].max() <= 18
    assert cleanups["spent"].sum() == spent_on(result.trace, StepKind.CLEAN_UP)
    assert (result.nfev, result.guarantee) == (120, None)
    assert true_bowl(result.x) < 0.15


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "delta is needed"),
        ({"procedure": "ocba"}, "budget is needed"),
        ({"procedure": "bechhofer", "delta": 1}, "sigma is needed"),
        ({"procedure": "rinot"}, "did you mean 'rinott'"),
        ({"delta": 1, "budget": 19}, "takes 20"),
        ({"delta": 1, "confidence": 95}, "confidence must be"),
        ({"procedure": "mcc", "control": 2}, "control must be at most 1"),
        ({"delta": 1, "designs": [1]}, "designs must number 2 to"),
        ({"delta": 1, "designs": 5}, "designs must be a list"),
        ({"delta": 1, "procedure": "kn", "designs": range(1001)}, "2 to 1,000"),
    ],
)
def test_bad_arguments_are_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        workbench.select(noisy, **{"designs": [0, 1]} | keywords)


def test_without_a_budget_a_demand_over_the_limit_is_reported_and_not_begun():
    choice = workbench.select(noisy, [0, 0], procedure="rinott", delta=1e-4, seed=1)
    assert (choice.nfev, choice.guarantee) == (20, None)
    assert "and had 1,000,000" in choice.message


def test_common_random_numbers_pair_the_replications():
    choice = workbench.select(
        noisy, [0, 0.01], procedure="kn", delta=0.01, common_random_numbers=True
    )
    assert_allclose(choice.observations[1] - choice.observations[0], np.full(10, 0.01))
    assert "is the best of these 2 designs, if the best leads by at least 0.01" in choice.guarantee


def rare_event(chance, rng):
    return float(rng.random() < chance)


@pytest.mark.parametrize("procedure", ["screen-and-continue", "kn"])
def test_a_first_stage_without_variance_never_gives_an_unqualified_guarantee(procedure):
    for seed in range(30):
        plan = {"procedure": procedure, "delta": 0.02, "budget": 100, "seed": seed}
        choice = workbench.select(rare_event, [0.08, 0.02], **plan)
        assert choice.guarantee is None or "rare events" in choice.guarantee


def test_ocba_does_not_starve_a_design_that_has_shown_no_noise():
    choice = workbench.select(rare_event, [0.08, 0.02], procedure="ocba", budget=1000, seed=1)
    assert (choice.best, choice.counts.min() > 100) == (1, True)


def test_ties_at_the_edge_of_an_ordinal_set_void_its_guarantee():
    choice = workbench.select(
        rare_event, np.linspace(0.2, 0.01, 50), procedure="ordinal", first_stage=1, seed=1
    )
    assert (choice.guarantee, "tie at the edge" in choice.message) == (None, True)


def test_a_given_deviation_is_named_among_the_assumptions():
    assert "(σ = 0.1)" in workbench.select(noisy, [0, 1], procedure="gupta", sigma=0.1).guarantee


def test_a_design_that_starts_to_fail_cannot_win():
    calls = iter(range(10**6))
    choice = workbench.select(
        lambda design, rng: np.nan if design == 0 and next(calls) >= 10 else noisy(design, rng),
        [0, 0.5, 1], procedure="kn", delta=0.1, seed=3,
    )  # fmt: skip
    assert (choice.kept, "stopped early" in choice.message) == ([1, 2], True)


def test_an_exception_hands_over_the_observations():
    with pytest.raises(ZeroDivisionError) as caught:
        workbench.select(lambda design: 1 / design, [2, 0], delta=1)
    assert [sample.tolist() for sample in caught.value.partial_result] == [[0.5] * 10, []]


@pytest.mark.parametrize(
    ("designs", "expected"),
    [
        ([3, 4, 1], "designs[2] (1) is"),
        (np.array([3, 4, 1]), "designs[2] (1) is"),
        (["3", "1"], "designs[1] ('1') is"),
        ([Fraction(1), Fraction(3)], "designs[0] is"),
    ],
)
def test_the_guarantee_cannot_be_read_as_naming_another_design(designs, expected):
    choice = workbench.select(lambda d, rng: rng.normal(float(d), 0.1), designs, delta=1, seed=1)
    assert expected in choice.guarantee
