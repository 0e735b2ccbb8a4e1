"""Studies and tunings of a typed formula, and of a user's simulator."""

import json
import pickle

import numpy as np
import pytest

from tests.studies.models import call_count, write_simulator
from workbench.core.errors import InputError
from workbench.scenarios.scenario import Scenario
from workbench.studies.comparison import Comparison
from workbench.studies.study import EffortOptions, Study
from workbench.studies.trial import Measure, Trial
from workbench.studies.tuning import Tuning

UNIFORM_SEARCH = {"method": "random", "options": {"replications": 1, "final_replications": 0}}


def formula(text, **more):
    return {"formula": text, "bounds": {"x": [0, 1]}, **more}


def run_comparison(complete, *problems, **effort):
    listed = [problem if "noise" in problem else {"problem": problem} for problem in problems]
    values = {"problems": listed, "methods": [UNIFORM_SEARCH], "budget": 20, "runs": 6} | effort
    return complete(Comparison(Study.parse(values)))


def test_each_problem_of_a_mixed_study_has_the_gaps_and_measures_that_suit_it(complete, tmp_path):
    # All three are one parabola without noise, so random search makes the same runs on them.
    bowl = {"problem": "bowl", "dimension": 1, "noise": 0}
    ((centre,),) = (surface := Scenario.parse(bowl).problem_options.surface()).optima
    text = f"7 - (x - {centre})^2"
    typed = formula(text, maximize=True) | {"bounds": {"x": list(surface.bounds[0])}}
    simulated = write_simulator(tmp_path, f"(x - {centre}) ** 2 - 50", bounds=typed["bounds"])
    mixed = run_comparison(complete, bowl, {"problem": typed, "noise": 0}, simulated)
    known, *users = (mixed.final_gaps(p, 0, Measure.ANSWER)[1] for p in range(3))
    assert known.min() > 0
    for gaps in (*users, mixed.final_gaps(1, 0, Measure.HIT)[1]):
        assert gaps == pytest.approx(known - known.min(), abs=1e-9)
    study = mixed.study
    references = [study.gap_reference(p) for p in range(3)]
    assert references == ["the optimum", "the best run", "the best run"]
    assert [len(study.measures(p)) for p in range(3)] == [2, 2, 1]
    assert [len(study.cautions(p)) for p in range(3)] == [0, 1, 2]
    assert sum(1 for _ in mixed.curves_table()[1]) == 5 * 20


def test_a_formula_without_a_value_in_places_is_scored_where_it_has_one(complete):
    partial = run_comparison(complete, formula("sqrt(x - 0.5)"), formula("sqrt(x - 2)"))
    for measure in Measure:
        assert np.isfinite(partial.final_gaps(0, 0, measure)[1]).all()
        assert np.isnan(partial.summary(1, 0, measure)["mean"])
        assert 0 < partial.solvability_profile(0, measure).centre[-1] <= 0.5
    assert list(partial.curves_table()[1])


@pytest.mark.parametrize(("budget", "scored"), [(20, 1), (95, 3), (600, 10)])
def test_scoring_a_simulator_costs_the_replications_that_were_announced(
    complete, tmp_path, budget, scored
):
    problems = [{"problem": write_simulator(tmp_path, "-made")}]
    values = {"problems": problems, "methods": [UNIFORM_SEARCH], "runs": 1, "budget": budget}
    comparison, cost = Comparison(Study.parse(values)), budget + 30 * scored + 84
    assert (call_count(tmp_path), comparison.remaining_replications(costly=True)) == (0, cost)
    complete(comparison)  # Each point beats the last, so every scored answer is a new one.
    comparison.solvability_profile(0, Measure.ANSWER)
    again = Comparison(comparison.study)
    again.reuse_runs(comparison)
    assert (call_count(tmp_path), again.remaining_replications()) == (cost, 0)
    curve = comparison.gap_curve(0, 0, Measure.ANSWER).centre
    assert len(set(curve[np.isfinite(curve)])) == scored


def test_trust_reaches_a_worker_and_never_comes_from_json(tmp_path):
    trial = Trial.from_scenario(Scenario.parse({"problem": write_simulator(tmp_path, "x")}), 1)
    assert pickle.loads(pickle.dumps(trial)).scenario(1).problem_options.surface().is_costly
    with pytest.raises(InputError, match="names code"):
        Trial(json.loads(json.dumps(trial.settings)), 1).scenario(1)


def test_tuning_a_formula_gives_gaps_and_a_simulator_gives_values(complete, tmp_path):
    def make_tuning(problem, **more):
        start = Scenario.parse({"problem": problem, "method": "random"})
        return Tuning(start, {"replications": [1, 30]}, EffortOptions(budget=60, runs=3), **more)

    typed = complete(make_tuning(formula("100 + x", maximize=True)))
    assert typed.winner.setting.changes == {"options.replications": 1}
    assert 0 < typed.summary(typed.winner)[1] < 0.2
    assert 100.9 < float(typed.cautions()[0].rpartition("any run, ")[2][:-1]) <= 101
    simulator = write_simulator(tmp_path, "100 + x", maximize=True)
    simulated = complete(make_tuning(simulator))
    assert 100.8 < simulated.summary(simulated.winner)[1] < 101
    with pytest.raises(InputError, match="which a simulator hides"):
        make_tuning(simulator, measure=Measure.HIT)
