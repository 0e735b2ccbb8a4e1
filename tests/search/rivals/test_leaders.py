"""The answer and the rechecks that several methods share."""

import numpy as np
import pytest

from tests.support import RecordingSimulator, bowl, finish_run, start_run, true_bowl

RECHECKING = ["nested-partitions", "tabu", "scatter"]


def count_rechecks(function, **options):
    trace = finish_run(start_run(method="tabu", budget=200, options=options), function)
    about_luck = np.array(["luck" in text for text in trace.about["sentences"]])
    return about_luck[trace["notes"]["sentence"]].sum()


def test_rechecks_take_their_share_only_when_there_is_independent_noise():
    assert (
        44 <= count_rechecks(bowl) <= 50
    )  # A quarter of 200, less what the last round leaves undone.
    assert count_rechecks(lambda x, rng: true_bowl(x)) <= 3  # Three agreeing repeats show no noise.
    assert count_rechecks(bowl, common_random_numbers=True) == 0


def test_one_lucky_replication_does_not_beat_a_well_known_mean():
    # With a pooled deviation of 1.03, -0.5 from one counts as 1.05, and 0 from 16 as 0.39.
    search = start_run(method="tabu").search
    lucky, known = (search.ledger.add_point(np.full(2, x)) for x in (0.1, 0.2))
    search.ledger.record(lucky, -0.5)
    search.ledger.record_many(known, np.tile([-1.0, 1.0], 8))
    assert search.select_leaders(np.array([lucky, known])).tolist() == [known, lucky]
    assert search.upper_bounds(np.array([lucky, known])) == pytest.approx([1.049, 0.387], abs=1e-3)


@pytest.mark.parametrize("name", [*RECHECKING, "response-surface"])
def test_without_noise_the_answer_is_the_best_point_hit(name):
    counted = RecordingSimulator(lambda x, rng: true_bowl(x))
    trace = finish_run(start_run(method=name, budget=150), counted)
    assert true_bowl(trace["steps"]["x"][-1]) == min(map(true_bowl, counted.calls)) < 1e-3


@pytest.mark.parametrize("name", [*RECHECKING, "response-surface", "sample-path"])
def test_a_run_without_a_single_success_sketches_only_finite_values(name):
    trace = finish_run(start_run(method=name, budget=120), lambda x, rng: np.nan)
    assert not np.isinf(trace["notes"]["figures"]).any()
    assert np.isfinite([trace["marks"]["a"], trace["marks"]["b"]]).all()
