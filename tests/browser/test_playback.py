"""The transport, the keyboard, the caption and the charts, against the trace."""

import re

import numpy as np
from playwright.sync_api import expect

from tests.browser.driver import COLOURS, INK

SHORT = {"budget": 300, "selection.period": 40}


def parse_number(text):
    return float(text.replace("−", "-").replace(",", ""))


def test_opens_playing_the_published_method_and_fits_the_screen(app):
    app.open()
    app.expect(playing="true")
    expect(app.root).not_to_have_attribute("data-step", str(app.step))
    assert app.link_settings()["method"] == "golden-region-published"
    for name in ("play", "stage", "caption", "convergence", "details"):
        expect(app[name]).to_be_in_viewport(ratio=1)


def test_buttons_and_keys_move_the_playhead_without_the_server(lone_app):
    app = lone_app
    trace = app.open(SHORT).local_trace()
    last = trace.rows("steps") - 1
    expect(app["band"]).to_have_text("20 other seeds", timeout=60_000)
    app["last"].click()
    app.expect(step=last, playing="false")
    app.traffic.clear()
    for button, step in [("back", last - 1), ("first", 0), ("forward", 1)]:
        app[button].click()
        app.expect(step=step)
    for key, step in [("ArrowRight", 2), ("End", last), ("ArrowLeft", last - 1), ("Home", 0)]:
        app.page.keyboard.press(key)
        app.expect(step=step)
    app.seek(70)
    expect(app["position"]).to_have_text(
        f"Step 70 · {trace['steps']['spent'][70]} / 300 replications"
    )
    app["speed"].select_option("300")
    app.page.keyboard.press("Space")
    app.expect(step=last, playing="false")
    expect(app["caption"]).to_contain_text("fresh replications give")
    assert app.traffic == []


def test_phases_describe_one_step_with_its_numbers(app):
    trace = app.open(SHORT).local_trace()
    draw = {key: column[19] for key, column in trace["draws"].items()}
    app.seek(draw["step"])
    region = draw["region"]
    expect(app["caption"]).to_contain_text(
        f"Region {region + 1} was drawn (π = {draw['probability'][region]:.2g})"
    )
    app["speed"].select_option("0")
    app.expect(phase="Scores")
    assert app.pixels(trace["points"]["x"][draw["point"]])[0, 3] < 255
    for phase, words in [
        ("Draw", f"{draw['ticket']:.3f}"),
        ("Candidates", "The new point is"),
        ("Point", "is simulated"),
        ("Coefficients", f"s {draw['before'][0]:.3f} → {draw['after'][0]:.3f}"),
    ]:
        app["forward"].click()
        app.expect(phase=phase, step=draw["step"])
        expect(app["caption"]).to_contain_text(words)
    drawn = app.pixels(trace["points"]["x"][draw["point"]])[0]
    assert drawn.tolist() == [*COLOURS[draw["criterion"]], 255]
    app["forward"].click()
    app.expect(phase="Scores", step=draw["step"] + 1)


def test_a_clean_up_says_what_it_needed_and_spent(app):
    cleanups = app.open(SHORT).local_trace()["cleanups"]
    app["diamonds"].locator("button").first.click()
    app.expect(step=cleanups["step"][0])
    expect(app["schedule-tab"]).to_have_attribute("aria-selected", "true")
    needed, spent = f"{cleanups['needed'][0]:,.0f}", str(cleanups["spent"][0])
    expect(app["caption"]).to_contain_text(
        f"needed {needed} replications, spent {spent}: no guarantee"
    )
    cells = app["schedule"].locator("tr.now td").all_inner_texts()
    assert cells[:2] + cells[3:] == ["1", "0.5", needed, spent, "no guarantee"]


def test_the_curves_and_their_figures_follow_the_trace(app):
    trace = app.open(SHORT | {"problem": "bowl"}).local_trace()
    steps, step = trace["steps"], 90
    app.seek(step)
    truth = ((steps["x"][step] - 0.3) ** 2).sum()
    hit = ((trace["points"]["x"][: steps["points"][step]] - 0.3) ** 2).sum(axis=1).min()
    displayed = [parse_number(text) for text in app["curves"].locator("b").all_inner_texts()[:3]]
    np.testing.assert_allclose(displayed, [truth, steps["estimate"][step], hit], rtol=6e-3)
    star, ahead = app.pixels([[steps["spent"][step], truth], [290, truth]], "convergence")
    assert star.tolist() == [*INK, 255]
    assert ahead.tolist() != [*INK, 255]
    expect(app["shares"]).to_be_hidden()
    app["coefficients-tab"].click()
    after = trace["draws"]["after"][trace["draws"]["step"] == step][0]
    shares = re.findall(r"= ([\d.]+)", app["shares"].inner_text())
    assert shares == [f"{value:.3f}" for value in after]
    middles = [[steps["spent"][step] - 12, y] for y in after.cumsum() - after / 2]
    assert abs(app.pixels(middles, "coefficients")[:, :3] - COLOURS).max() < 6


def test_reduced_motion_opens_paused(visitor, server):
    visitor(server.url, reduced_motion="reduce").open(SHORT).expect(playing="false", step=0)
