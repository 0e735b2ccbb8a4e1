"""Parsing a study, and the curves, profiles and differences of its comparison."""

import numpy as np
import pytest

from workbench.studies.comparison import Comparison
from workbench.studies.study import PRESETS, Study, load_preset
from workbench.studies.trial import Measure

BASE = {"problems": ["bowl"], "methods": ["random"], "budget": 20, "runs": 3}


def test_random_search_on_a_line_matches_its_closed_form(complete):
    # Without noise the gap after n points is D², with P(D > d) = (1 - 2d)ⁿ while d < 0.3.
    # Its mean is 1 / (2 (n + 1)(n + 2)). A random design's median gap is 0.25², so a run is
    # solved at 1% of that once D ≤ 0.025: with probability 1 - 0.95ⁿ.
    study = Study.parse({
        "problems": [{"problem": "bowl", "dimension": 1, "noise": 0}], "budget": 20, "runs": 400,
        "methods": [{"method": "random", "options": {"replications": 1, "final_replications": 0}}],
    })  # fmt: skip
    comparison = complete(Comparison(study))
    for measure in Measure:
        band = comparison.gap_curve(0, 0, measure)
        assert band.low[-1] < 1 / (2 * 21 * 22) < band.high[-1]
    # The median is estimated from 101 designs, to 10%. Three standard errors of a share are 0.075.
    expected = 1 - 0.95 ** np.arange(1, 21)
    profile = comparison.solvability_profile(0, Measure.HIT, 0.01)
    assert profile.centre == pytest.approx(expected, abs=0.1)


def test_a_real_difference_is_found_and_a_copy_is_the_same(complete):
    wasteful = {"label": "Wasteful", "method": "random", "options": {"replications": 20}}
    values = BASE | {"methods": ["random", "random", wasteful], "budget": 100, "runs": 30}
    comparison = complete(Comparison(Study.parse(values)))
    assert [method.label for method in comparison.study.methods][1:] == [
        "Naive Random Search (2)", "Wasteful",
    ]  # fmt: skip
    differences = comparison.differences(0, Measure.HIT)
    assert (differences[1].verdict, differences[2].verdict) == ("the same", "worse")


def test_a_method_that_does_not_fit_one_problem_is_left_out_there_with_its_reason(complete):
    cuts = {"method": "golden-region-published", "options": {"cuts": {"x3": [0.5]}}}
    problems = [{"problem": "bowl", "dimension": 3}, "branin"]
    study = Study.parse(BASE | {"problems": problems, "methods": ["random", cuts]})
    comparison = complete(Comparison(study))
    assert list(study.incompatible) == [(1, 1)]
    assert "does not fit Branin" in study.incompatible[1, 1]
    rows = list(comparison.runs_table()[1])
    assert comparison.finished == comparison.total_runs == len(rows) == 9
    assert comparison.solvability_profile(1, Measure.HIT, 1e9).centre[-1] == 0.5


def test_common_random_numbers_on_a_formula_come_with_a_caution():
    study = Study.parse(BASE | {"problems": ["bowl", "mm1"], "methods": ["random", "sample-path"]})
    assert [len(study.cautions(problem)) for problem in (0, 1)] == [1, 0]


def test_settings_can_be_specialized_for_a_problem():
    method = {
        "method": "random", "options": {"replications": 3, "batch": 2},
        "on": {"branin": {"options": {"replications": 5}}},
    }  # fmt: skip
    trials = Study.parse(BASE | {"problems": ["bowl", "branin"], "methods": [method]}).trials
    chosen = [
        (t.settings["options.replications"], t.settings["options.batch"]) for t in trials.values()
    ]
    assert chosen == [(3, 2), (5, 2)]


def test_without_the_truth_gaps_are_to_the_best_run(complete):
    values = BASE | {"problems": ["two-hills"], "post_replications": 5, "runs": 6}
    comparison = complete(Comparison(Study.parse(values)))
    gaps = comparison.final_gaps(0, 0, Measure.ANSWER)[1]
    assert (comparison.measures, gaps.min()) == ([Measure.ANSWER], 0)
    assert gaps.max() > 0
    assert 0 < comparison.solvability_profile(0, Measure.ANSWER).centre[-1] < 1


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"method": "random"}, "did you mean 'methods'"),
        ({"methods": []}, "methods must list 1 to"),
        ({"methods": ["random", "randon"]}, "method 2: unknown method 'randon'"),
        ({"methods": [{"label": "A"}]}, "names no method"),
        ({"methods": [{"method": "random", "budget": 5}]}, "unknown key 'budget'"),
        ({"methods": [{"method": "random", "label": 5}]}, "label must be"),
        ({"methods": [{"method": "random", "on": {"nowhere": {}}}]}, "unknown problem"),
        ({"methods": [{"method": "random", "on": {"bowl": 3}}]}, "on.bowl may hold only"),
        ({"methods": [{"method": "random", "options": {"max_seconds": 1}}]}, "on the machine"),
        ({"problems": [{"problem": "branin", "dimension": 3}]}, "problem 1: dimension must be 2"),
        ({"problems": ["bowl"] * 3, "runs": 100_000}, "300,000 runs in all"),
        ({"measure": ["hit"]}, "unknown measure"),
        ({"title": 1}, "title must be text"),
    ],
)
def test_a_bad_study_is_refused_with_its_cause(values, message):
    with pytest.raises(ValueError, match=message):
        Study.parse(BASE | values)


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_is_described_and_all_its_methods_fit_its_problems(name):
    study = Study.parse(load_preset(name))
    assert study.title
    assert study.description
    assert not study.incompatible
