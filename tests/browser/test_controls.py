"""The sidebar, placing cuts and sites, earlier and pinned curves, and links."""

from functools import partial

import pytest
from playwright.sync_api import expect

SHORT = {"budget": 300}


def type_into(app, label, text):
    field = app.page.get_by_role("textbox", name=label)
    field.fill(text)
    field.press("Enter")


CHANGES = {
    "Surface": (lambda app: app.slide("Noise level", 0.01 + 1 / 13), "noise.level", 0),
    "Method": (lambda app: app.slide("Initial points", 0.77), "options.initial_points", 32),
    "Partition": (
        lambda app: app.choose("Partition", "Voronoi cells"), "options.partition", "voronoi",
    ),
    "Criteria": (lambda app: app.slide("Space weight", 0.5), "options.space_weight", 3),
    "Saturation": (lambda app: app.slide("Saturation limit", 0.11), "options.saturation_limit", 2),
    "Metamodel": (lambda app: app.choose("Metamodel", "Kriging"), "options.metamodel", "kriging"),
    "IZ schedule": (lambda app: app.slide("Period", 0.33), "selection.period", 20),
    "Budget and seed": (lambda app: type_into(app, "Seed", "77"), "seed", 77),
}  # fmt: skip


def test_each_group_reruns_and_keeps_the_playhead_and_the_earlier_curve(app):
    app.open(SHORT).seek(30)
    for group, (change, key, value) in CHANGES.items():
        before = app.link_settings()
        app.open_group(group)
        app.rerun(partial(change, app))
        assert app.link_settings() == before | {key: value}
        assert app.step == 30
        expect(app["curves"]).to_contain_text("Earlier runs")
        app.check_points(app.local_trace(), 30)
    app.rerun(app.page.get_by_role("button", name="Reset all settings").click)
    assert (app.link_settings()["seed"], app.link_settings()["budget"]) == (1, 1000)


def test_a_shared_link_opens_the_same_run_elsewhere(app, visitor):
    app.open(SHORT)
    app.rerun(app.page.get_by_role("button", name="Two hills", exact=True).click)
    app.seek(50)
    app["share"].locator("summary").click()
    expect(app["link"]).to_have_value(app.page.url)
    other = visitor(app.url).visit(app["link"].input_value())
    other.seek(50)
    assert other["caption"].inner_text() == app["caption"].inner_text()
    assert other.link_settings() == app.link_settings()
    other.check_points(app.local_trace(), 50)


def test_a_bad_link_loads_and_names_each_bad_field_as_text(app):
    app.visit(app.url + "?budget=abc&seed=-1&problem=branin&<b>x</b>=1")
    for words in ("budget must be", "'abc'", "seed must be", "<b>x</b>"):
        expect(app["notice"]).to_contain_text(words)
    assert app.link_settings()["problem"] == "branin"
    app["dismiss"].click()
    expect(app["notice"]).to_be_hidden()


def test_a_refused_entry_changes_nothing_and_its_fault_goes_when_it_is_cleared(app):
    before = app.open(SHORT).link_settings()
    app.open_group("Partition")
    type_into(app, "My cuts", '{"x1": [99]}')
    fault = app.page.get_by_text("My cuts of x1 must lie between 0 and 10, not at 99")
    expect(fault).to_be_visible()
    type_into(app, "My cuts", "")
    expect(fault).to_be_hidden()
    app.open_group("Budget and seed")
    type_into(app, "Seed", "")
    expect(app.page.get_by_role("textbox", name="Seed")).to_have_value("1")
    expect(app["notice"]).to_be_hidden()
    assert app.link_settings() == before


def test_clicks_add_cuts_and_sites(app):
    app.open(SHORT)
    app["tool"].select_option("vertical-cut")
    app.rerun(lambda: app.page.mouse.click(*app.screen_position([2.5, 7])))
    assert app.link_settings()["options.cuts"] == {"x1": [pytest.approx(2.5, abs=0.05)]}
    assert app.local_trace().rows("regions") == 42
    app["tool"].select_option("site")
    app.rerun(lambda: app.page.mouse.click(*app.screen_position([8, 3])))
    assert app.link_settings()["options.sites"] == [pytest.approx([8, 3], abs=0.05)]
    assert app.local_trace().rows("regions") == 37
    app.check_points(app.local_trace(), 40)


def test_a_pinned_curve_stays_until_it_is_unpinned(app):
    app.open(SHORT)
    app["pin"].click()
    app.open_group("Method")
    app.rerun(lambda: app.choose("Method", "Naive Random Search"))
    expect(app["pins"]).to_contain_text("Budget: 300")
    expect(app["fill"]).to_be_hidden()
    app["pins"].locator("button").click()
    expect(app["pins"]).to_be_empty()


def test_the_last_of_many_quick_changes_wins(app):
    app.open(SHORT)
    for stop, level in [(11, 5), (5, 0.2)]:  # The second's number is the first's value.
        app.rerun(partial(app.slide, "Noise level", stop / 13))
        assert app.link_settings()["noise.level"] == level
    app.open_group("Budget and seed")
    for share in (0.99, 0.9, 0.99, 0.8, 0.09):
        app.slide("Budget", share)
    expect(app["position"]).to_contain_text("/ 100 replications")
    app.expect(done="true")
    assert int(app["scrubber"].get_attribute("max")) == app.local_trace().rows("steps") - 1


def test_a_slow_run_holds_nobody_up_and_can_be_stopped(app, visitor):
    app.page.goto(app.url + "?budget=100000&options.regions=4&selection.procedure=none")
    expect(app["stop"]).to_be_visible()
    visitor(app.url).open(SHORT)
    app.expect(done="false")
    app["stop"].click()
    app.expect(done="true")
    app["last"].click()
    expect(app["caption"]).to_contain_text("Unfinished after")


def test_the_tuned_method_is_one_click_away_and_its_parts_switch_off(app):
    app.open(SHORT).seek(60)
    app.page.get_by_role("button", name="As published").hover()
    expect(app.page.get_by_role("tooltip")).to_have_css("pointer-events", "none")
    app.rerun(app.page.get_by_role("button", name="Tuned").click)
    assert (app.link_settings()["method"], app.step) == ("golden-region", 60)
    draw = {key: column[59] for key, column in app.local_trace()["draws"].items()}
    region = draw["region"]
    app.seek(draw["step"])
    app.page.keyboard.press("i")
    expect(app["inspector"]).to_contain_text(f"Region {region + 1} at step")
    displayed = [line.split("= ")[-1] for line in app["formulas"].locator("p").all_inner_texts()]
    expected = [draw[name][region] for name in ("space", "quality", "metamodel", "probability")]
    assert list(map(float, displayed)) == pytest.approx(expected, rel=6e-3)
    app.open_group("Improvements")
    app.rerun(app.page.get_by_text("Try rival basins").click)
    assert app.link_settings()["options.rival_basins"] is False
    app.check_points(app.local_trace(), 60)
    app.rerun(app.page.get_by_role("button", name="As published").click)
    assert app.link_settings()["options.regions"] == 36
