"""What the stage draws, against the trace."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.accessibility import accessibility_violations
from tests.browser.driver import COLOURS, INK, MODEL

SHORT = {"budget": 300}


def check_frame(app):
    """The canvas of moving marks lies exactly on Bokeh's frame."""
    app.wait_for_paint()
    assert app.canvas.bounding_box() == pytest.approx(app.plot_geometry()["frame"], abs=1)


def test_points_and_answer_are_where_the_trace_has_them(app):
    trace = app.open(SHORT).local_trace()
    for step in (90, 30):
        app.check_points(trace, step)
        assert app.pixels(trace["steps"]["x"][step])[0, 3] == 255
    app.seek(trace.rows("steps") - 1)
    assert app.pixels(trace["steps"]["x"][-1])[0].tolist() == [*INK, 255]


def test_each_fill_shows_its_column(app):
    trace = app.open(SHORT).local_trace()
    draw = {key: column[59] for key, column in trace["draws"].items()}
    app.seek(draw["step"])
    app.set_layers(points=False, saturation=False, candidates=False)
    centres = 5 * (trace["regions"]["low"] + trace["regions"]["high"])
    marks = np.array([trace["points"]["x"][draw["point"]], trace["steps"]["x"][draw["step"]]])
    clear = np.linalg.norm(centres[:, None] - marks, axis=2).min(axis=1) > 0.4
    for fill in ("probability", "space", "quality", "metamodel"):
        app["fill"].select_option(fill)
        share = draw[fill] / (draw[fill].max() if fill == "probability" else 1)
        expected = 255 * (0.72 if fill == "probability" else 0.45) * share**2
        np.testing.assert_allclose(app.pixels(centres)[clear, 3], expected[clear], atol=2)
    app["fill"].select_option("dominating")
    assert abs(app.pixels(centres)[:, :3] - COLOURS[draw["dominating"]])[clear].max() < 6


def test_marks_follow_zoom_pan_and_resize(app):
    trace = app.open(SHORT).local_trace()
    check_frame(app)
    mouse = app.page.mouse
    mouse.move(*app.screen_position([4, 6]))
    mouse.wheel(0, -250)
    app.page.wait_for_function(f"{MODEL}('stage').x_range.start > 0.5")
    before = app.plot_geometry()["ranges"]
    mouse.down()
    mouse.move(*app.screen_position([4.4, 5.6]), steps=4)
    mouse.up()
    assert app.plot_geometry()["ranges"] != before
    expect(app["inspector"]).to_be_hidden()
    app.check_points(trace, 100)
    width = app.plot_geometry()["frame"]["width"]
    app.page.set_viewport_size({"width": 1700, "height": 950})
    expect(app.canvas).not_to_have_css("width", f"{width}px")
    app["unzoom"].click()
    assert app.plot_geometry()["ranges"] == [[0, 10], [0, 10]]
    app.check_points(trace, 100)
    check_frame(app)


def test_a_dense_screen_gets_all_its_pixels(visitor, server):
    app = visitor(server.url, width=820, height=1100, device_scale_factor=2).open(SHORT)
    app.check_points(app.local_trace(), 60)
    check_frame(app)
    assert (
        app.canvas.evaluate("canvas => canvas.width") == 2 * app.plot_geometry()["frame"]["width"]
    )


def test_hovering_and_clicking_give_the_figures(app):
    trace = app.open(SHORT).local_trace()
    draw = {key: column[9] for key, column in trace["draws"].items()}
    app.seek(draw["step"])
    x = trace["points"]["x"][draw["point"]]
    app.page.mouse.move(*app.screen_position(x))
    expect(app["tip"]).to_contain_text(f"Point {draw['point'] + 1}, from step {draw['step']}")
    region = draw["probability"].argmax()
    centre = 5 * (trace["regions"]["low"] + trace["regions"]["high"])[region]
    app.page.mouse.click(*app.screen_position(centre))
    expect(app["inspector"]).to_contain_text(f"Region {region + 1} at step {draw['step']}")
    displayed = [line.split("= ")[-1] for line in app["formulas"].locator("p").all_inner_texts()]
    expected = [draw[name][region] for name in ("space", "quality", "metamodel", "probability")]
    np.testing.assert_allclose(np.array(displayed, dtype=float), expected, rtol=6e-3)
    app.page.keyboard.press("Escape")
    expect(app["inspector"]).to_be_hidden()


def test_saturated_neighbourhoods_are_hatched(app):
    settings = {"options.saturation_limit": 2, "options.saturation_radius": 0.07}
    trace = app.open(SHORT | settings).local_trace()
    app.seek(40)
    app["fill"].select_option("none")
    app.set_layers(points=False, borders=False, candidates=False)
    log = trace["saturation"]
    flags = dict(zip(*(log[k][log["step"] <= 40] for k in ("point", "flag")), strict=True))
    saturated = trace["points"]["x"][[point for point, flag in flags.items() if flag]]
    assert len(saturated) > 3
    strip = np.column_stack([np.linspace(-0.3, 0.3, 31), np.zeros(31)])
    for x in saturated[:4]:
        assert np.count_nonzero(app.pixels((x + strip).clip(0, 10))[:, 3]) >= 3


def test_backgrounds_change_what_lies_under_the_regions(app):
    image = f"{MODEL}('shades').data_source.data.image"
    app.open(SHORT | {"problem": "bowl", "noise.level": 0}).seek(100)
    for background in ("surface", "metamodel"):
        app["background"].select_option(background)
        app.page.wait_for_function(f"{image}[0]?.shape[0] {'<' if 'd' in background else '>'} 100")
        shades = np.array(app.page.evaluate(f"Array.from({image}[0])"))
        side = round(len(shades) ** 0.5)
        lowest = np.argwhere(shades.reshape(side, side) == shades.min()).mean(axis=0) / (side - 1)
        np.testing.assert_allclose(lowest, 0.3, atol=0.05)
    app["background"].select_option("none")
    app.page.wait_for_function(f"{image}.length === 0")


def test_any_pair_of_many_variables_can_be_viewed(app):
    trace = app.open(SHORT | {"problem": "hartmann-6"}).local_trace()
    app["x-axis"].select_option(label="x4")
    app["y-axis"].select_option(label="x6")
    expect(app["held"]).to_have_text("(x1 = 0.202, x2 = 0.15, x3 = 0.477, x5 = 0.312).")
    app.check_points(trace, 50, columns=(3, 5))
    app["through"].select_option("centre")
    expect(app["held"]).to_have_text("(x1 = 0.5, x2 = 0.5, x3 = 0.5, x5 = 0.5).")


def test_one_variable_is_drawn_against_the_value(app):
    trace = app.open(SHORT | {"problem": "forrester"}).local_trace()
    app.seek(0)
    expect(app["y-name"]).to_have_text("value")
    answer = [trace["steps"]["x"][0, 0], trace["steps"]["estimate"][0]]
    assert app.pixels(answer)[0].tolist() == [*INK, 255]


def test_the_dark_theme_redraws_and_survives_a_reload(app):
    answer = app.open(SHORT).local_trace()["steps"]["x"][0]
    app.seek(0)
    app.page.get_by_label("Toggle theme").click()
    expect(app.root).to_contain_class("dark")
    assert app.pixels(answer)[0, :3].min() > 230
    app.visit(app.page.url)
    expect(app.root).to_contain_class("dark")
    assert accessibility_violations(app.page) == []
