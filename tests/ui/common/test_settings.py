"""Tests the sidebar's state, and its round trip through a link."""

from urllib.parse import parse_qs

import pytest

from workbench.core.errors import InputError
from workbench.search.golden.published_options import PublishedOptions
from workbench.search.registry import METHODS
from workbench.ui.common import links
from workbench.ui.common.settings import ScenarioSettings, parse_app_scenario


def open_link(query):
    values, faults = links.from_query(
        {key.decode(): values for key, values in parse_qs(query.encode()).items()}
    )
    settings = ScenarioSettings()
    return settings, faults + settings.load_link(values)


@pytest.mark.parametrize("method", METHODS)
def test_a_link_gives_the_same_scenario(method):
    scenario = parse_app_scenario(
        {"method": method, "problem": "ackley", "dimension": 3, "seed": 2**64 - 1}
    )
    settings, faults = open_link(links.to_query(scenario))
    assert faults == []
    assert settings.scenario.flatten() == scenario.flatten()


def test_a_changed_default_does_not_change_a_link(monkeypatch):
    scenario = parse_app_scenario({"options.cuts": {"x1": [1 / 3]}})
    query, before = links.to_query(scenario), scenario.flatten()
    monkeypatch.setattr(PublishedOptions.param.saturation_limit, "default", 5)
    assert parse_app_scenario({}).flatten()["options.saturation_limit"] == 5
    assert open_link(query)[0].scenario.flatten() == before


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("budget=abc&seed=-1", ["budget", "seed"]),
        ("budget=1000000000", ["budget"]),
        ("budget=200000", ["at most 100,000 in the app"]),
        ("problem=bowl&dimension=50", ["at most 20 in the app"]),
        ("budget=100000&options.regions=1024", ["too much to animate"]),
        ("options.regoins=4", ["did you mean 'regions'"]),
        ("options=3&method=[1]&noise.level=NaN", ["options", "method", "noise.level"]),
        ("v=2", ["reads version 1"]),
        ("seed=" + "[" * 100_000, ["seed"]),
        ("&".join(f"k{i}=1" for i in range(300)), ["more than 200 fields"]),
    ],
    ids=range(10),
)
def test_each_bad_field_is_named(query, expected):
    faults = open_link(query)[1]
    assert len(faults) == len(expected)
    assert all(word in fault for word, fault in zip(expected, faults, strict=True))


def test_good_fields_survive_bad_ones_in_any_order():
    settings, faults = open_link("dimension=5&seed=x&problem=bowl&utm_source=mail")
    assert len(faults) == 1
    assert settings.scenario.problem_options.surface().space.dimension == 5


def test_a_refused_change_leaves_all_as_it_was():
    settings = ScenarioSettings()
    before = settings.scenario
    with pytest.raises(InputError, match="regions"):
        settings.change({"seed": 5, "options.regions": 0})
    assert settings.scenario is before
    settings.change({"budget": 200})
    assert settings.scenario.flatten()["seed"] == 1


def test_options_are_remembered_while_another_method_is_chosen():
    settings = ScenarioSettings()
    settings.change({"options.regions": 9})
    settings.change({"method": "random"})
    with pytest.raises(InputError, match="no regions"):
        settings.add_cut("x1", 5)
    settings.change({"method": "golden-region-published"})
    assert settings.scenario.flatten()["options.regions"] == 9


def test_auto_becomes_the_default_for_a_method_without_auto():
    settings = ScenarioSettings()
    settings.change({"method": "golden-region", "options.regions": None})
    settings.change({"method": "golden-region-published"})
    assert settings.scenario.flatten()["options.regions"] == 36


def test_a_new_problem_resets_the_settings_in_the_old_problems_units():
    settings = ScenarioSettings()
    settings.add_cut("x1", 9)
    settings.change({"noise.level": 10, "seed": 4})
    settings.change({"problem": "bowl"})
    flat = settings.scenario.flatten()
    assert (flat["options.cuts"], flat["noise.level"], flat["seed"]) == (None, None, 4)
    assert settings.summary() == "Seed: 4"
