"""Sweeps of settings, and the validation of their winners."""

import numpy as np
import pytest

from workbench.scenarios.scenario import Scenario
from workbench.studies import dispatch
from workbench.studies.study import EffortOptions
from workbench.studies.sweeps import WEIGHT_KEYS, build_sweep, tunable_options
from workbench.studies.trial import Measure
from workbench.studies.tuning import Tuning

PUBLISHED = Scenario.parse({"method": "golden-region-published"})


def make_tuning(vary, runs=10, measure=Measure.HIT, **options):
    scenario = Scenario.parse({"problem": "bowl", "method": "random", "options": options})
    return Tuning(scenario, vary, EffortOptions(budget=100, runs=runs), measure)


def test_a_real_winner_is_recommended(complete):
    # By the best point hit, fewer replications are always better for random search.
    tuned = complete(make_tuning({"replications": [1, 20, 40]}, replications=20))
    assert (tuned.winner.setting.changes, tuned.recommended) == ({"options.replications": 1}, True)
    assert tuned.finished == tuned.total_runs == 90
    assert "On 30 fresh seeds" in tuned.recommendation()[1]


def test_a_winner_by_luck_is_rarely_recommended(complete, monkeypatch):
    # All settings are equally good. The best of 6 means of 4 is 1.27 / √4 = 0.63 too low on
    # average, and is validated in 1 trial of 40: here 3 or fewer, with probability 0.98.
    def pure_noise(trial, seeds):
        setting = trial.settings["options.replications"]
        return np.array([np.random.default_rng([setting, s]).normal(size=(2, 1)) for s in seeds])

    monkeypatch.setattr(dispatch, "run_job", pure_noise)
    start, vary = Scenario.parse({"method": "random"}), {"replications": range(3, 9)}
    tunings = [
        complete(Tuning(start, vary, EffortOptions(runs=4, seed=100 * n))) for n in range(40)
    ]
    assert sum(tuned.recommended for tuned in tunings) <= 3
    swept = np.mean([tuned.summary(tuned.winner)[1] for tuned in tunings])
    validated = np.mean([tuned.validation.mean for tuned in tunings])
    assert (swept, validated) == pytest.approx((-0.63, 0), abs=0.2)


def test_estimated_values_keep_the_users_sign(complete):
    start = Scenario.parse({"problem": "two-hills", "method": "random", "noise": 0})
    effort = EffortOptions(budget=200, runs=4, post_replications=1)
    tuned = complete(Tuning(start, {"replications": [100, 1]}, effort))
    assert tuned.winner.setting.changes == {"options.replications": 1}
    assert 3 < tuned.summary(tuned.winner)[1] <= 7


def test_if_the_starting_settings_win_they_are_kept(complete):
    tuned = complete(make_tuning({"replications": [40, 1]}, replications=1))
    assert tuned.recommended is False
    assert tuned.recommendation()[-1] == "Those are the starting settings: keep them."


def test_a_sweep_goes_from_coarse_to_fine_and_validates_on_fresh_seeds(complete, monkeypatch):
    calls, run_job = [], dispatch.run_job

    def logged(trial, seeds):
        calls.extend((trial.settings["options.replications"], seed) for seed in seeds)
        return run_job(trial, seeds)

    monkeypatch.setattr(dispatch, "run_job", logged)
    complete(make_tuning({"replications": [1, 2, 3, 4, 5]}, 6, replications=9))
    assert list(dict.fromkeys(value for value, _ in calls)) == [1, 5, 3, 2, 4, 9]
    assert max(seed for _, seed in calls[:20]) == 4
    assert len(set(calls)) == len(calls) == 5 * 6 + 2 * 18
    assert min(seed for _, seed in calls[30:]) > 6


def test_a_setting_that_cannot_run_is_kept_with_its_reason():
    tuned = Tuning(PUBLISHED, {"space_weight": [1, 100], "regions": [4, 9]}, EffortOptions())
    invalid = [cell.setting.indices for cell in tuned.cells if "outside" in cell.fault]
    assert invalid == [(1, 0), (1, 1)]


def test_the_triangle_covers_all_that_the_bounds_allow():
    cells = Tuning(PUBLISHED, {"coefficients": None}, EffortOptions()).cells
    shares = np.array([[cell.setting.changes[key] for key in WEIGHT_KEYS] for cell in cells])
    assert all(cell.results for cell in cells)
    assert shares.sum(axis=1) == pytest.approx(np.ones(45))
    assert [*shares.min(axis=0), *shares.max(axis=0)] == pytest.approx([0.05] * 3 + [0.9] * 3)
    assert np.bincount([cell.setting.level for cell in cells]).tolist() == [3, 3, 9, 30]


def test_every_tunable_option_can_be_swept(method):
    scenario = Scenario.parse({"method": method})
    for key in tunable_options(scenario):
        assert len(build_sweep(scenario, {key: None})[1]) > 1


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"replication": None}, "unknown option 'replication'"),
        ({"replications": [1]}, "needs 2 to"),
        ({"replications": [1, 0]}, "options.replications must be"),
        ({"replications": [1, 1.0]}, "a value twice"),
        ({"replications": None, "options.replications": None}, "varied twice"),
        ({"period": None}, "no effect while procedure is 'none'"),
        ({"coefficients": None}, "no criterion coefficients"),
        ({"batch": None, "replications": None, "max_stalled": None}, "one or two options"),
    ],
)
def test_a_bad_sweep_is_refused_with_its_cause(vary, message):
    with pytest.raises(ValueError, match=message):
        make_tuning(vary)
