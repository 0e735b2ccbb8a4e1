"""The stage's handles stand where the run's cuts and sites are."""

import numpy as np
import pytest

from tests.ui.fake_browser import run_to_end
from workbench.core.space import Space
from workbench.ui.common.settings import parse_app_scenario
from workbench.ui.player.stage_settings import stage_settings


def run_with_dividers(settings):
    trace = run_to_end(parse_app_scenario({"budget": 40} | settings))
    return trace, stage_settings(trace, Space(**trace.about["space"]))["dividers"]


def test_a_grids_lines_and_the_users_cuts_are_told_apart():
    _, dividers = run_with_dividers({"options.regions": 4, "options.cuts": {"x2": [7, 5]}})
    assert [tuple(d.values()) for d in dividers] == [
        (0, [5], False),
        (1, [5], True),
        (1, [7], True),
    ]


def test_generated_sites_taken_as_the_users_own_give_the_same_cells():
    trace, dividers = run_with_dividers({"options.partition": "voronoi", "options.sites": [[1, 2]]})
    assert [divider["own"] for divider in dividers] == [False] * 36 + [True]
    own, _ = run_with_dividers(
        {"options.partition": "sites", "options.sites": [divider["x"] for divider in dividers]}
    )
    np.testing.assert_allclose(own["regions"]["sites"], trace["regions"]["sites"], atol=1e-3)


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "random"},
        {"options.partition": "bisection"},
        {"options.partition": "voronoi", "options.regions": 100},
        {"options.partition": "voronoi", "problem": "hartmann-6"},
    ],
)
def test_what_cannot_be_dragged_has_no_handles(settings):
    assert run_with_dividers(settings)[1] == []
