"""The study in the sidebar: its edits, its limits, and what it writes out."""

import tomllib

import pytest

from workbench.core.errors import InputError
from workbench.search.rivals.tabu import TabuSearch
from workbench.studies.study import PRESETS, Study, load_preset
from workbench.ui.pages.compare.draft import StudyDraft

CUSTOM_STUDY = {
    "problems": ["branin", {"problem": "bowl", "dimension": 3, "noise": 2}],
    "methods": [
        {
            "method": "random",
            "label": 'a "b" \\ 🙂',
            "on": {"branin": {"selection": {"period": 7}}},
        },
        {"method": "golden-region-published", "options": {"cuts": {"x1": [0.5]}}, "certify": 1},
    ],
}


@pytest.mark.parametrize(
    "values", [CUSTOM_STUDY, *map(load_preset, PRESETS)], ids=["custom", *PRESETS]
)
def test_the_toml_holds_the_same_study(values):
    original = Study.parse(values)
    reloaded = Study.parse(tomllib.loads(StudyDraft.parse(values).to_toml(0)))
    assert (reloaded.trials, reloaded.incompatible) == (original.trials, original.incompatible)
    assert [m.label for m in reloaded.methods] == [m.label for m in original.methods]
    assert [p.label for p in reloaded.problems] == [p.label for p in original.problems]
    assert reloaded.effort.to_dict() == original.effort.to_dict()


def test_a_method_added_twice_is_edited_alone_and_the_baseline_goes_first():
    draft = StudyDraft.parse({"problems": ["branin"], "methods": ["tabu"]})
    draft = draft.with_entry("method", "tabu").with_setting("method", 1, "options.tenure", 3)
    methods = tomllib.loads(draft.to_toml(1))["methods"]
    assert [m["label"] for m in methods] == ["Tabu search (2)", "Tabu search"]
    assert [m["options"]["tenure"] for m in methods] == [3, TabuSearch.Options.tenure]
    assert draft.without_entry("method", 0).study.trials[0, 0].settings["options.tenure"] == 3


def test_an_edit_holds_on_every_problem():
    draft = StudyDraft.parse(CUSTOM_STUDY).with_setting("method", 0, "selection.procedure", "kn")
    trials = draft.with_setting("method", 0, "selection.period", 30).study.trials
    assert [trials[p, 0].settings["selection.period"] for p in (0, 1)] == [30, 30]


def test_a_draft_keeps_its_preset_only_when_the_effort_changes():
    draft = StudyDraft.from_preset("hybrid-nrs").with_changes({"runs": 5})
    assert draft.preset == "hybrid-nrs"
    assert draft.with_setting("method", 0, "options.replications", 3).preset is None


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"budget": 200_000, "runs": 1}, "budget must be at most 100,000"),
        ({"runs": 20_000}, "runs: that is 60,000 runs in all"),
        ({"post_replications": 10_000}, "post_replications: that is"),
        ({"preset": "../x"}, "unknown preset"),
        ({"methods": {"a": 1}}, "methods must list"),
        ({"methods": ["random"] * 17}, "methods must list 1 to 16"),
        ({"methods": [{"method": "random", "label": "\ud800"}]}, "method 1: label must be one"),
        ({"methods": [{"method": "random", "options": {"max_seconds": 1}}]}, "max_seconds"),
        ({"problems": [{"problem": "bowl", "dimension": 21}]}, "dimension must be at most 20"),
    ],
)
def test_a_bad_field_is_named_and_the_rest_is_kept(fields, fault):
    draft, faults = StudyDraft.from_link(fields | {"seed": 9})
    assert len(faults) == 1 and fault in faults[0]
    assert draft.study.effort.seed == 9
    assert draft.tables("method") == StudyDraft.from_preset(None).tables("method")


def test_a_bad_entry_is_left_out_alone():
    draft, faults = StudyDraft.from_link({"methods": "tabu,tabo,random"})
    assert [table["method"] for table in draft.tables("method")] == ["tabu", "random"]
    assert faults == ["method 2: unknown method 'tabo' (did you mean 'tabu'?)"]
    with pytest.raises(InputError, match="problems must list"):
        draft.without_entry("problem", 0)
