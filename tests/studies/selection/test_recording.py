import numpy as np
import pytest
from scipy import stats

from tests.studies.selection import make_experiment, run_to_end
from workbench.studies.selection.experiment import DesignSampler
from workbench.studies.selection.recording import record_experiment


def observations(experiment, count):
    k = experiment.designs.k
    sampler = DesignSampler(experiment.designs, 0, experiment.seed, repeat=0)
    return sampler(np.arange(k).repeat(count)).reshape(k, count)


def test_a_second_stage_shrinks_students_intervals_over_several_steps():
    experiment = make_experiment("rinott", k=3)
    steps = run_to_end(record_experiment(experiment))["steps"]
    rows = np.flatnonzero(steps["stage"] == "second stage")
    assert len(rows) >= 10
    assert np.array_equal(steps["count"][-1], steps["target"][-1])
    values = observations(experiment, steps["count"].max())[1]
    for row in rows:
        low, high = stats.ttest_1samp(values[: steps["count"][row, 1]], 0).confidence_interval()
        assert steps["mean"][row, 1] - steps["half"][row, 1] == pytest.approx(low)
        assert steps["mean"][row, 1] + steps["half"][row, 1] == pytest.approx(high)


def test_kn_rules_a_design_out_when_it_leaves_the_papers_triangle():
    experiment = make_experiment("kn", k=4, gap=0.3)
    trace = run_to_end(record_experiment(experiment))
    steps, values = trace["steps"], observations(experiment, 500)
    h2 = 9 * ((2 * 0.05 / 3) ** (-2 / 9) - 1)
    for design in np.flatnonzero(~steps["alive"][-1]):
        differences = values[design] - values[trace["designs"]["rival"][design]]
        height = h2 * differences[:10].var(ddof=1) / (2 * 0.5)
        outside = differences.cumsum() > np.maximum(height - 0.25 * np.arange(1, 501), 0)
        r, step = outside[9:].argmax() + 10, steps["alive"][:, design].argmin()
        assert trace["designs"]["height"][design] == pytest.approx(height)
        assert steps["count"][step, design] == r
        assert steps["lag"][step, design] == pytest.approx(differences[:r].sum())


def test_a_long_sequential_run_is_thinned_and_ends_at_the_budget():
    trace = run_to_end(
        record_experiment(make_experiment("kn", k=2, gap=0, delta=0.001, budget=1000))
    )
    assert trace["steps"].rows < 200
    assert trace["steps"]["spent"][-1] == 1000
    assert trace.about["guarantee"] is None


def test_mca_records_tukeys_intervals():
    experiment = make_experiment("mca", k=4, designs="spaced")
    rows = run_to_end(record_experiment(experiment))["intervals"]
    expected = stats.tukey_hsd(*observations(experiment, 10)).confidence_interval()
    assert rows["low"] == pytest.approx(expected.low[rows["design"], rows["other"]], abs=1e-3)
    assert rows["truth"] == pytest.approx(0.5 * (rows["design"] - rows["other"]))


def test_mcb_is_judged_against_the_best_of_the_others():
    experiment = make_experiment("mcb", designs="own", means=[3, 1, 2.5])
    rows = run_to_end(record_experiment(experiment))["intervals"]
    assert rows["truth"].tolist() == [2, -1.5, 1.5]
