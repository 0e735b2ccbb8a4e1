"""Explore's four pictured choices, and the sidebar on a phone."""

import pytest
from playwright.sync_api import expect

WEIGHTS = [f"options.{name}_weight" for name in ("space", "quality", "metamodel")]


def drag(app, handle, right, down):
    box, mouse = app.page.locator(handle).bounding_box(), app.page.mouse
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    mouse.move(x, y)
    mouse.down()
    mouse.move(x + right, y + down, steps=3)
    app.rerun(mouse.up)
    return app.link_settings()


def test_the_four_choices_are_in_sight_and_answer_to_drags_keys_and_typing(app):
    page, opening = app.page, app.open().link_settings()
    for card in ("surface", "partition", "coefficients", "schedule"):
        expect(page.locator(f"#{card}-card")).to_be_in_viewport(ratio=1)
    expect(page.locator("#power-remark")).to_have_text("above the paper’s 1")
    expect(page.locator("#path-end")).to_be_visible()

    settings = drag(app, "#start-point", 0, -150)
    assert [settings[key] / 3 for key in WEIGHTS] == pytest.approx([0.9, 0.05, 0.05])
    app.rerun(lambda: page.keyboard.press("ArrowDown"))
    space = page.get_by_role("textbox", name="Space coefficient")
    expect(space).to_have_value("0.88")
    space.fill("2")
    space.press("Enter")
    expect(page.locator("#coefficients-card .fault")).to_contain_text("from 0.05 to 0.9")
    expect(space).to_have_value("0.88")

    settings = drag(app, "#schedule-start", 20, 15)
    assert settings["selection.gamma"] < opening["selection.gamma"]
    assert settings["selection.period"] > opening["selection.period"]
    expect(page.locator("#coefficients-card .fault")).to_be_hidden()
    assert drag(app, "#schedule-end", 0, 10)["selection.ratio"] < opening["selection.ratio"]
    app.rerun(page.get_by_role("button", name="Rinott", exact=True).click)
    expect(page.locator("#schedule-card .notes")).to_contain_text("The cap stopped every clean-up")

    app.rerun(page.get_by_role("button", name="Voronoi", exact=True).click)
    app.rerun(lambda: page.get_by_role("slider", name="Regions χ").press("Home"))
    expect(page.locator("#region-count")).to_have_text("1 region")


def test_on_a_phone_the_picture_comes_first_under_a_whole_header(visitor, server):
    page = visitor(server.url, width=390, height=800).page
    for path in ("explore", "compare", "select"):
        page.goto(server.url + path)
        opener = page.get_by_label("Open drawer")
        links = page.get_by_role("navigation", name="Pages").get_by_role("link")
        for part in (opener, links.first, links.last, page.get_by_label("Toggle theme")):
            expect(part).to_be_in_viewport(ratio=1)
        expect(page.locator(".sidebar")).to_be_hidden()
        assert page.locator("main.main").bounding_box()["width"] == 390
        opener.click()
        expect(page.locator(".sidebar")).to_be_in_viewport(ratio=0.9)
