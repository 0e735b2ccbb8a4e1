"""A finished run, given a larger budget through its checkpoint."""

import re

import numpy as np
import pytest

import workbench
from tests.support import SQUARE, RecordingSimulator, bowl, true_bowl
from workbench.ui.player.captions import describe_step


@pytest.fixture
def solve(tmp_path):
    def solve(budget, function=bowl, name="run.npz", bounds=SQUARE, **keywords):
        plan = {"method": "random", "seed": 1, "checkpoint": tmp_path / name} | keywords
        return workbench.minimize(function, bounds, budget=budget, **plan)

    return solve


@pytest.mark.parametrize("final", [None, 0])
def test_an_extension_simulates_only_the_extra_budget_and_searches_on(solve, method, final):
    plan, counted = (
        {"method": method, "options": {"final_replications": final}},
        RecordingSimulator(),
    )
    first, second = solve(40, **plan), solve(120, counted, **plan)
    old, new = (result.trace["observations"]["value"].tolist() for result in (first, second))
    assert (len(counted.calls), second.nfev, new[:40]) == (80, 120, old)
    assert second.trace.rows("points") > first.trace.rows("points")
    assert true_bowl(second.x) < 0.1
    captions = [describe_step(second.trace, step)[0] for step in range(second.trace.rows("steps"))]
    assert sum("An earlier budget ends here" in caption for caption in captions) == 1


def test_the_default_method_gains_from_an_extension(solve):
    def cone(x, rng):
        return abs(x - 0.3).sum() + 0.02 * rng.normal()

    def gaps(seed):
        plan = {"method": "golden-region", "seed": seed, "name": str(seed), "bounds": SQUARE * 2}
        return [abs(solve(budget, cone, **plan).x - 0.3).sum() for budget in (20, 150)]

    before, after = np.mean([gaps(seed) for seed in range(3)], axis=0)
    assert after < before / 3


def test_an_extension_can_be_interrupted_and_extended_again(solve):
    plan = {"selection": {"period": 7}}
    unbroken = [solve(budget, name="unbroken", **plan) for budget in (30, 35, 80, 150)][-1]
    for budget in (30, 35):
        solve(budget, **plan)
    with pytest.raises(KeyboardInterrupt):
        solve(80, RecordingSimulator(error=KeyboardInterrupt(), on_call=9), **plan)
    assert solve(150, **plan).trace == unbroken.trace
    assert unbroken.nfev == 150


def test_the_advised_budget_earns_a_new_certificate(solve):
    short = solve(100, certify=0.02)
    advised = int(re.search(r"about ([\d,]+)", short.message)[1].replace(",", ""))
    result = solve(advised, certify=0.02)
    assert (short.guarantee, len(short.shortlist), len(result.shortlist)) == (None, 2, 8)
    assert "within 0.02 of the best of these 8" in result.guarantee
    assert "no guarantee" not in result.message


def test_an_extension_drops_the_earlier_certificate(solve):
    assert solve(400, certify=0.2).guarantee
    with pytest.raises(KeyboardInterrupt) as caught:
        solve(900, RecordingSimulator(error=KeyboardInterrupt(), on_call=9), certify=0.2)
    partial = caught.value.partial_result
    assert (partial.guarantee, partial.shortlist) == (None, None)


@pytest.mark.parametrize(("certify", "min_budget"), [(None, 426), (0.2, 632)])
def test_too_small_an_extension_is_refused_and_the_result_stays(
    solve, tmp_path, certify, min_budget
):
    first = solve(400, certify=certify)
    with pytest.raises(ValueError, match=f"at least {min_budget} to go on from 400"):
        solve(401, certify=certify)
    with pytest.raises(KeyboardInterrupt):
        solve(400_000, RecordingSimulator(error=KeyboardInterrupt(), on_call=1), certify=certify)
    assert workbench.load(tmp_path / "run.npz").trace == first.trace
    result = solve(min_budget, certify=certify)
    assert np.isfinite(result.interval).all()
    assert bool(result.guarantee) == bool(certify)


def test_searches_that_the_time_limit_ended_are_replayed(solve):
    results = [solve(budget, options={"max_seconds": 1e-9}) for budget in (100, 200, 300)]
    assert results[0].nfev < results[1].nfev < results[2].nfev < 30
    assert "time limit" in results[2].message


def test_with_one_design_the_estimate_is_made_again(solve):
    assert solve(50, bounds=[(1, 1)]).nfev < solve(500, bounds=[(1, 1)]).nfev
