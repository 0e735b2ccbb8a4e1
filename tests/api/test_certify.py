"""`certify=`: the guarantee that a search can end with."""

import math
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist

import workbench
from tests.support import SQUARE, RecordingSimulator, bowl, spent_on, true_bowl
from workbench.core.trace import StepKind
from workbench.selection.certify import pick_shortlist
from workbench.selection.constants import rinott


def solve(function=bowl, bounds=SQUARE, optimize=workbench.minimize, **keywords):
    defaults = {"method": "random", "budget": 600, "seed": 1, "certify": 0.05}
    return optimize(function, bounds, **defaults | keywords)


def test_the_guarantee_says_what_is_proved(method):
    simulator = RecordingSimulator()
    result = solve(simulator, method=method, budget=400, certify={"tolerance": 0.1, "share": 0.7})
    assert result.guarantee.startswith(
        "With 95% confidence, the answer is within 0.1 of the best of these 8 designs."
    )
    assert len(np.unique(result.shortlist, axis=0)) == 8
    assert result.x.tolist() in result.shortlist.tolist()
    assert len(simulator.calls) == result.nfev <= 400


def test_sizes_and_answer_come_from_fresh_replications_alone():
    result = solve(certify={"tolerance": 0.05, "procedure": "rinott", "designs": 4})
    rows, listed = result.trace["observations"], result.trace["shortlist"]["point"]
    fresh = [
        rows["value"][(rows["kind"] == StepKind.CERTIFY) & (rows["point"] == p)] for p in listed
    ]
    h = rinott(4, 0.05, 10)
    sizes = [max(10, math.ceil(h**2 * sample[:10].var(ddof=1) / 0.05**2)) for sample in fresh]
    assert list(map(len, fresh)) == sizes != [10] * 4
    assert_array_equal(result.x, result.shortlist[np.argmin([sample.mean() for sample in fresh])])
    assert_allclose(result.fun, rows["value"][rows["kind"] == StepKind.FINAL].mean())


@pytest.mark.slow
def test_the_claim_holds_where_the_search_is_fooled():
    # Nine designs in ten are just over the tolerance behind, so the shortlist is of lucky ones.
    # Of the runs that list a good design, at least 80% must pick one. Picking blindly gets 1 in 3.
    def step(x):
        return 1.01 * (x[..., 0] > 0.1)

    certify, right = {"tolerance": 1, "confidence": 0.8, "designs": 4, "share": 0.97}, []
    for seed in range(100):
        result = solve(
            lambda x, rng: step(x) + 1.5 * rng.normal(), certify=certify, budget=1000, seed=seed
        )
        assert result.guarantee
        if step(result.shortlist).min() == 0:
            right.append(step(result.x) == 0)
    assert len(right) > 60
    assert np.mean(right) >= 0.8


@pytest.mark.parametrize(("budget", "seed"), [(30, 1), (100, 2), (100, 3), (300, 4)])
def test_a_budget_that_falls_short_gets_advice_that_suffices(budget, seed):
    short = solve(certify=0.02, budget=budget, seed=seed)
    assert (short.guarantee, short.nfev <= budget) == (None, True)
    advised = int(re.search(r"A budget of about ([\d,]+)", short.message)[1].replace(",", ""))
    assert solve(certify=0.02, budget=advised, seed=seed).guarantee
    assert advised < 8000


def test_no_budget_is_promised_before_the_noise_is_known():
    message = solve(options={"replications": 1}, budget=30).message
    assert "share of 50%" in message
    assert "noise is not known yet" in message


def test_the_message_reports_what_the_certificate_left_unspent():
    result = solve(certify=0.2)
    assert f"did not need {600 - result.nfev} of its" in result.message


def test_an_unreachable_tolerance_gets_advice_to_widen_it():
    assert "widen the tolerance" in solve(certify=1e-9, budget=100).message


def test_a_weaker_procedure_claims_less():
    result = solve(certify={"tolerance": 0.05, "confidence": 0.9, "procedure": "kn"})
    assert "With 90% confidence" in result.guarantee
    assert "if the best leads by at least 0.05" in result.guarantee


def test_a_failed_replication_voids_the_guarantee():
    with pytest.warns(UserWarning, match="NaN"):
        result = solve(lambda x, rng: np.nan if rng.random() < 0.1 else bowl(x, rng))
    assert result.guarantee is None
    assert "failed: no guarantee" in result.message


def test_a_space_of_few_designs_shortens_the_shortlist():
    result = solve(bounds=[(0, 2)], integrality=True, certify=(0.1, 0.99))
    assert "99% confidence, the answer is within 0.1 of the best of these 3" in result.guarantee
    assert "nothing to certify" in solve(bounds=[(1, 1)]).message


def test_the_shortlist_skips_near_copies_until_it_must_take_them():
    x = np.array([[0.5], [0.51], [0.8], [0.52], [0.1], [0.5]])
    assert pick_shortlist(x, np.arange(6), 3, 0.05).tolist() == [0, 2, 4]
    assert pick_shortlist(x, np.arange(6), 9, 0.05).tolist() == [0, 2, 4, 3, 1]
    listed = solve().shortlist
    assert pdist(listed, "chebyshev").min() >= 0.05
    assert max(map(true_bowl, listed)) < 0.15


def test_certifying_is_the_same_when_maximized_on_workers_or_resumed(tmp_path):
    whole, path = solve(), tmp_path / "run.npz"
    high = solve(lambda x, rng: -bowl(x, rng), optimize=workbench.maximize, workers=2)
    assert_array_equal(high.trace["observations"]["value"], -whole.trace["observations"]["value"])
    with pytest.raises(KeyboardInterrupt) as caught:
        solve(RecordingSimulator(error=KeyboardInterrupt(), on_call=330), checkpoint=path)
    assert spent_on(caught.value.partial_result.trace, StepKind.CERTIFY) > 0
    assert caught.value.partial_result.guarantee is None
    assert solve(checkpoint=path).trace == whole.trace
    assert workbench.load(path).guarantee == whole.guarantee is not None


def test_common_random_numbers_serve_the_search_but_not_the_certificate():
    options = {"common_random_numbers": True, "batch": 3}
    result = solve(lambda x, rng: rng.random(), options=options, certify=1, workers=2)
    rows = result.trace["observations"]
    searched = rows["value"][rows["kind"] == StepKind.SEARCH]
    fresh = rows["value"][rows["kind"] != StepKind.SEARCH]
    assert len(set(searched[::2])) == len(set(searched[1::2])) == 1
    assert len(set(fresh) - set(searched)) == len(fresh)


@pytest.mark.parametrize(
    ("certify", "message"),
    [(True, "needs a tolerance"), ({"confidence": 0.9}, "needs a tolerance"),
     (-1, "certify.tolerance must be"), ((0.1, 95), "certify.confidence must be"),
     ({"tolerance": 1, "procedure": "ocba"}, "certify.procedure")],
)  # fmt: skip
def test_bad_settings_are_named(certify, message):
    with pytest.raises(ValueError, match=message):
        solve(certify=certify)
