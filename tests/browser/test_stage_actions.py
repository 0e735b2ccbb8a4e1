"""Dragging on the stage, playing a clean-up, and hovering off the slice."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import accessibility_violations

SHORT = {"budget": 200, "view.step": 20}


def test_cuts_sites_and_the_ellipse_are_changed_by_mouse_and_by_keyboard(app):
    mouse, keyboard = app.page.mouse, app.page.keyboard

    def handle(name):
        app.wait_for_paint()
        return app.page.get_by_role("button", name=re.compile(f"^{name}"))

    def drag(name, position):
        handle(name).hover()
        mouse.down()
        mouse.move(*position, steps=3)
        app.rerun(mouse.up)

    def press(name, *keys):
        handle(name).focus()
        app.rerun(lambda: [keyboard.press(key) for key in keys])

    def option(key):
        return app.link_settings().get(f"options.{key}")

    app.open(SHORT | {"options.regions": 4})
    drag("Cut at x1 = 5", app.screen_position([3, 8]))
    assert option("partition") == "cuts"
    assert option("cuts") == {"x1": [pytest.approx(3, abs=0.05)], "x2": [5]}
    step = app.step
    press("Cut at x2 = 5", "Shift+ArrowUp")
    press("Cut at x2 = 6", "ArrowDown")
    assert (option("cuts")["x2"], app.step) == ([5.9], step)
    drag("Cut at x2 = 5.9", app.screen_position([5, -1.2]))
    press("Cut at x1", "Delete")
    assert option("cuts") == "none"
    press("Add a Voronoi site", "Enter")
    assert option("sites") == [[5, 5]]
    drag("Site at x1 = 5, x2 = 5$", app.screen_position([8, 2]))
    assert option("sites") == [pytest.approx([8, 2], abs=0.05)]

    press("Saturation radius", "ArrowRight")
    assert option("saturation_radius") == 0.044
    x1, x2 = app.local_trace()["steps"]["x"][app.step]
    drag("Neighbourhood shape along x1", app.screen_position([x1 + np.sign(5 - x1) * 1.32, x2]))
    assert option("saturation_scale") == [pytest.approx(3, abs=0.11), 1]
    assert accessibility_violations(app.page) == []


def test_a_clean_up_plays_from_its_curve_and_a_hover_finds_the_drawn_region(app):
    settings = {
        "problem": "hartmann-6", "options.probability_power": 4, "selection.period": 30,
        "selection.procedure": "posterior", "selection.gamma": 0.01,
    }  # fmt: skip
    trace = app.open(SHORT | settings).local_trace()
    app["schedule-tab"].click()
    app["schedule-curve"].click(position={"x": 70, "y": 40})
    app.expect(step=trace["cleanups"]["step"][0])
    expect(app["caption"]).to_contain_text("with posterior probability")
    expect(app["schedule"].locator("tr.now")).to_contain_text("P = 0.")
    app.page.keyboard.press("c")
    app.expect(step=trace["cleanups"]["step"][1])
    pictures = set()
    for phase in ("Contenders", "Outcome"):
        app["phases"].get_by_text(phase).click()
        app.expect(phase=phase)
        pictures.add(app.canvas.evaluate("canvas => canvas.toDataURL()"))
    assert len(pictures) == 2

    draws, (low, high) = trace["draws"], (trace["regions"][side] for side in ("low", "high"))
    row = np.flatnonzero(low[draws["region"], 2] >= 0.5)[0]  # The slice has x3 = 0.477.
    region = draws["region"][row]
    app.seek(draws["step"][row])
    app.set_layers(points=False, saturation=False)
    app.page.mouse.move(*app.screen_position((low + high)[region, :2] / 2))
    expect(app["tip"]).to_contain_text(re.compile(rf"^Region {region + 1}: [^$]*off this slice"))
    app.page.mouse.down()
    app.page.mouse.up()
    expect(app["inspector"]).to_contain_text(f"Region {region + 1} at step")
    line = app["formulas"].locator("code").last.inner_text()
    share, total = map(
        float,
        re.fullmatch(r"π = φᵖ / Σφᵖ = (\S+) / (\S+) = \S+", line.replace("e−", "e-")).groups(),
    )
    assert share / total == pytest.approx(draws["probability"][row, region], rel=0.02)
