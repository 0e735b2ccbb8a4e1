"""The race: two stages on one playhead."""

from urllib.parse import urlencode

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import accessibility_violations
from workbench.analysis.true_values import true_surface
from workbench.ui.common.links import from_nested_query
from workbench.ui.common.settings import parse_app_scenario
from workbench.ui.player.captions import describe_step

RIVAL = [0xD5, 0x5E, 0x00, 255]


def test_both_lanes_are_shown_after_the_same_number_of_replications(app):
    lanes = {"a": "problem=branin&budget=60&seed=x", "b": "method=tabu&budget=60"}
    app.visit(f"{app.url}race?{urlencode(lanes)}")
    expect(app["notice"]).to_contain_text("a: seed must be")
    app.seek(41)
    values = []
    for name, displayed in zip("ab", app["curves"].locator("b").all(), strict=False):
        run, problem = parse_app_scenario(from_nested_query(app.link_settings()[name])[0]).start()
        run.finish(problem)
        steps, lane = run.trace["steps"], app.root.locator(f"[data-lane={name}]")
        step = np.flatnonzero(steps["spent"] <= 41)[-1]
        expect(lane.locator("#caption")).to_have_text(describe_step(run.trace, step)[0])
        values.append(true_surface(run.trace).formula(steps["x"][[step]])[0])
        assert float(displayed.inner_text()) == pytest.approx(values[-1], rel=0.01)
    assert app.pixels([steps["spent"][step], values[1]], "convergence").tolist() == [RIVAL]
    expect(app["standing"]).to_contain_text("Tabu" if values[1] < values[0] else "Golden Region")

    app["notice"].get_by_role("button").click()
    app.rerun(lambda: app.page.get_by_label("Method B").select_option("genetic"))
    expect(lane.locator("#legend")).to_contain_text("Population")
    app.rerun(lambda: app["problem"].select_option("hartmann-6"))
    app.expect(step=41)
    lane.locator("#x-axis").select_option("4")
    expect(app.root.locator("[data-lane=a] #x-axis")).to_have_value("4")
    assert from_nested_query(app.link_settings()["b"])[0]["problem"] == "hartmann-6"
    app["last"].click()
    app["forward"].click()
    app.wait_for_paint()
    assert app.step == 60
    expect(app["standing"]).to_contain_text("That is one seed")
    assert accessibility_violations(app.page) == []
    app.check_stacked(".lane", ".side")
