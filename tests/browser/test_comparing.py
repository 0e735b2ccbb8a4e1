"""The other seeds and their verdict, pins, sharing, and the browser's Back."""

import re

from playwright.sync_api import expect

from tests.browser.accessibility import accessibility_violations
from tests.browser.test_presenting import save_from_file_menu, view_fields

RUN = {"method": "golden-region-published", "problem": "bowl", "noise.level": 0.001}
RUN |= {"budget": 200, "view.controls": "seed,method"}


def expect_verdict(app, other):
    final = re.compile(rf"(than {other}, by \S+ ± \S+|No clear difference from {other})$")
    expect(app["verdict"]).to_have_text(final, timeout=60_000)


def test_a_change_is_judged_undone_and_shared_with_its_pins(lone_app, tmp_path):
    app = lone_app
    page = app.open(RUN | {"view.step": 20}).page
    expect(app["band"]).to_have_text("20 other seeds", timeout=60_000)
    app["pin"].click()
    expect(app["pins"]).to_contain_text("Budget: 200")
    app.rerun(lambda: app.choose("Method", "Naive Random Search"))
    expect_verdict(app, "before")
    app["against"].select_option("A")
    expect_verdict(app, "pin A")
    assert accessibility_violations(page) == []

    app.rerun(page.go_back)
    expect(app["fill"]).to_be_visible()
    assert app.link_settings()["method"] == RUN["method"]
    expect_verdict(app, "before")
    app.rerun(page.go_forward)
    expect(app["fill"]).to_be_hidden()

    app.seek(30)
    app["share"].locator("summary").click()
    expect(app["link"]).to_have_value(re.compile("pin.A="))
    assert view_fields(app["link"].input_value())["view.step"] == "30"
    app.visit(app["link"].input_value()).expect(step=30)
    expect(app["pins"]).to_contain_text("Budget: 200")
    expect_verdict(app, "pin A")

    file = save_from_file_menu(app, "download", tmp_path / "run.npz")
    app.rerun(lambda: app.choose("Method", "Tabu search"))
    app.rerun(lambda: app["upload"].set_input_files(file))
    app["share"].locator("summary").click()
    expect(app["share"].get_by_text("which a link cannot hold")).to_be_visible()
    expect(app["link"]).to_be_hidden()
    app.rerun(app["adopt"].click)
    expect(app["opened"]).to_be_hidden()
    assert app.link_settings()["method"] == "random"
