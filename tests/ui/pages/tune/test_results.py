"""The summary of a sweep, and its verdict."""

import math
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import parse_qsl

import numpy as np
import pytest

from workbench.studies.dispatch import Dispatcher
from workbench.studies.trial import Trial
from workbench.ui.common import links
from workbench.ui.common.settings import parse_app_scenario
from workbench.ui.pages.tune.request import SweepRequest
from workbench.ui.pages.tune.results import TuneResults

START = parse_app_scenario({"method": "random", "problem": "branin", "budget": 30})


def add_runs(cell, gaps):
    cell.results.add(1 + np.arange(len(gaps)), np.tile(np.reshape(gaps, (-1, 1, 1)), (1, 2, 1)))


def test_ties_are_paired_and_empty_cells_take_a_coarser_cells_mean():
    tuning = SweepRequest(values="1,3,4,5,6,7,8,9,10", runs=3).build_tuning(START)
    add_runs(tuning.cells[0], [1, 5, 9])
    add_runs(tuning.cells[8], [2, 6, 10.1])  # Always 1 behind, although the intervals overlap.
    add_runs(tuning.cells[5], [30, 1, 2])  # Far behind on average, but not in every pair.
    results = TuneResults(tuning, START)
    assert [i for i, setting in enumerate(results.settings) if setting.ties_leader] == [0, 5]
    assert results.settings[0].interval_texts == ("5", "±9.9")  # 4.303 × 4 / √3
    assert [results.settings[i].placeholder_mean for i in (1, 6)] == pytest.approx([5, 18.1 / 3])
    assert results.start_position == (0.5, 0)
    assert results.verdict_panel()["state"] == "sweeping"


def test_equal_weights_lie_at_the_centre_and_a_cell_links_to_its_trial():
    start = parse_app_scenario({"budget": 30})
    results = TuneResults(SweepRequest("coefficients", runs=2).build_tuning(start), start)
    assert results.start_position == pytest.approx((4, 4 / math.sqrt(3)))
    top = max(results.settings, key=lambda setting: setting.position[1])
    assert top.name == "s = 0.90, q = 0.05, m = 0.05"
    opened = parse_app_scenario(
        links.from_nested_query(f"{results.start_link}&{top.link_fields}")[0]
    )
    assert Trial.from_scenario(opened, 1) == top.cell.results.trial


def test_what_cannot_run_and_a_start_off_the_plot_are_remarked_on():
    start = parse_app_scenario({"method": "random", "options.common_random_numbers": True})
    tuning = SweepRequest("selection.procedure", "kn,rinott").build_tuning(start)
    invalid, outside = TuneResults(tuning, start).verdict_panel()["remarks"]
    assert "Rinott cannot run" in invalid
    assert "simulated independently" in invalid
    assert "outside the plot" in outside


def test_only_the_validation_gives_a_verdict_and_another_measure_keeps_the_runs():
    tuning = SweepRequest(values="15,30", runs=6).build_tuning(START)
    with ThreadPoolExecutor(1) as pool:
        states, counts = [], []
        while not tuning.validation:  # Cancelled and continued at every pause.
            next(tuning.run(Dispatcher(pool, 1)), None)
            states.append(TuneResults(tuning, START).verdict_panel()["state"])
            counts.append(tuning.finished)
            assert counts == sorted(counts)
    panel = TuneResults(tuning, START).verdict_panel()
    assert set(states[:-1]) == {"sweeping", "checking"}
    assert panel["heading"] == "Keep the starting settings"  # Two points cannot beat fifteen.
    assert "Replications per point η = 15" in panel["sentences"]
    assert parse_qsl(panel["leaders"][0]["fields"]) == [("options.replications", "15")]
    other = SweepRequest(values="15,20", measure="hit", runs=8).build_tuning(START)
    other.reuse_runs(tuning)
    assert [cell.results.count for cell in other.cells] == [6, 0]
