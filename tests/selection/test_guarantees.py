"""Checks each guarantee by simulation in the slippage configuration, its hardest case.

The confidence is 0.8, at which a wrong constant shows extra clearly than at 0.95.
"""

import math

import numpy as np
import pytest

from workbench.selection.procedure import GuaranteeKind
from workbench.selection.registry import procedures_with
from workbench.selection.standalone import SelectOptions, run_procedure

MEANS = np.array([1, 1, 0, 1.0])
UNEQUAL_DEVIATIONS = np.array([0.5, 1, 2, 1.5])


def achieved(name, is_correct, trials, means=MEANS, deviations=UNEQUAL_DEVIATIONS, **options):
    """Returns the share of correct trials, and three standard errors at the nominal level."""
    rng = np.random.default_rng(0)
    options = SelectOptions.parse(
        {"procedure": name, "confidence": 0.8, "delta": 1, "first_stage": 4} | options
    )

    def replicate(batch):
        return means[batch] + deviations[batch] * rng.standard_normal(len(batch))

    share = np.mean(
        [is_correct(run_procedure(options, len(means), replicate)) for _ in range(trials)]
    )
    return share, 3 * math.sqrt(0.16 / trials)


def picks_the_best(state):
    return state.best == 2


@pytest.mark.parametrize(
    "name",
    [
        n
        for n in procedures_with(GuaranteeKind.GOOD_SELECTION, GuaranteeKind.CORRECT_SELECTION)
        if n not in ("bechhofer", "dudewicz-dalal")
    ],
)
def test_the_conservative_procedures_reach_their_confidence(name):
    # The first stage alone is right in 2 trials of 3. No margin is left for chance.
    assert achieved(name, picks_the_best, 300)[0] >= 0.8


def test_dudewicz_dalal_achieves_exactly_its_confidence():
    share, tolerance = achieved("dudewicz-dalal", picks_the_best, 2500)
    assert share == pytest.approx(0.8, abs=tolerance)


def test_bechhofer_achieves_exactly_its_confidence():
    # At σ = 10 δ, rounding the sample size up adds next to nothing.
    share, tolerance = achieved(
        "bechhofer", picks_the_best, 2500, deviations=np.full(4, 10), sigma=10
    )
    assert share == pytest.approx(0.8, abs=tolerance)


@pytest.mark.parametrize(
    "name", [n for n in procedures_with(GuaranteeKind.GOOD_SELECTION) if n != "bechhofer"]
)
def test_a_good_selection_needs_no_lead(name):
    # One rival is as good as the best. The others are just over δ behind.
    means = np.array([1.001, 0.5, 0, 1.001])
    assert achieved(name, lambda state: state.best in (1, 2), 200, means)[0] >= 0.8


def test_kn_reaches_its_confidence_with_common_random_numbers():
    rng, correct = np.random.default_rng(0), 0
    options = {"confidence": 0.8, "delta": 1, "first_stage": 4, "common_random_numbers": True}
    for _ in range(300):
        noise = rng.normal(size=(4, 999)) + rng.normal(size=999)
        table = MEANS[:, None] + UNEQUAL_DEVIATIONS[:, None] * noise
        rest = [iter(row) for row in table]
        state = run_procedure(
            SelectOptions.parse({"procedure": "kn"} | options), 4,
            lambda batch, rest=rest: np.array([next(rest[design]) for design in batch]),
        )  # fmt: skip
        correct += picks_the_best(state)
    assert correct / 300 >= 0.8


def covers(truth):
    def all_intervals_cover(state):
        return ((state.intervals[..., 0] <= truth) & (truth <= state.intervals[..., 1])).all()

    return all_intervals_cover


@pytest.mark.parametrize(
    ("name", "is_correct"),
    [
        ("gupta", lambda state: 2 in state.survivors),
        ("mca", covers(1e-6 * (MEANS[:, None] - MEANS))),
        ("mcc", covers(1e-6 * (MEANS - MEANS[0]))),
        ("mcb", covers(1e-6 * np.array([1, 1, -1, 1]))),
    ],
)
def test_the_exact_one_stage_procedures_achieve_exactly_their_confidence(name, is_correct):
    share, tolerance = achieved(name, is_correct, 1500, 1e-6 * MEANS, np.ones(4))
    assert share == pytest.approx(0.8, abs=tolerance)


def test_the_extended_screen_keeps_the_best():
    assert (
        achieved("extended-screen", lambda state: 2 in state.survivors, 800, 1e-6 * MEANS)[0] >= 0.8
    )


def test_with_no_signal_ordinal_optimization_is_a_blind_pick():
    # Three of five hold one of the best two with 1 - 1/10.
    share, tolerance = achieved(
        "ordinal", lambda state: state.survivors.min() < 2, 1000, 1e-6 * np.arange(5), np.ones(5),
        good=2, first_stage=1,
    )  # fmt: skip
    assert share == pytest.approx(0.9, abs=tolerance)
