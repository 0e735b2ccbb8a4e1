"""The Select page, from its three views to what they draw and hand over."""

import csv
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

from tests.browser.accessibility import accessibility_violations
from tests.studies.selection import make_experiment, run_to_end
from workbench.studies.selection.recording import record_experiment

BLUE = [0x0B, 0x63, 0xCE, 255]


def press(app, name):
    app.page.get_by_role("button", name=name, exact=True).click()


def downloaded(app):
    with app.page.expect_download() as download:
        app["csv"].click()
    return list(csv.DictReader(Path(download.value.path()).read_text("utf-8-sig").splitlines()))


def test_the_watch_repeat_and_data_views_draw_and_download_their_results(app):
    app.visit(f"{app.url}select?k=3&gap=abc&common_random_numbers=true&repeats=20&compare=kn,ocba")
    expect(app["notice"]).to_contain_text("gap must be a number")
    expect(app.root).not_to_have_attribute("data-step", "0")
    app.seek(8)
    means = run_to_end(record_experiment(make_experiment("kn", k=3, common_random_numbers=True)))[
        "steps"
    ]["mean"][8]
    assert app.pixels([means.argmax() + 1, means.max()], "means").tolist() == [BLUE]
    app.page.keyboard.press("End")
    expect(app["caption"]).to_contain_text("Right this time: design 1 is in truth the best")
    assert accessibility_violations(app.page) == []
    app.choose("Procedure", "Rinott")
    expect(app["refusal"]).to_contain_text("Rinott needs designs to be simulated independently")

    press(app, "Repeat")
    expect(app["done"]).to_have_text("20 of 20")
    expect(app["rows"]).to_contain_text("Left out")
    assert accessibility_violations(app.page) == []
    assert [(row["procedure"], row["repeats"]) for row in downloaded(app)] == [("KN", "20")]
    with app.page.expect_download() as download:
        app["achieved"].get_by_title("Save as PNG").click()
    assert Path(download.value.path()).read_bytes().startswith(b"\x89PNG")
    app["repeats"].select_option("20000")
    press(app, "Cancel")
    expect(app["done"]).to_contain_text("Stopped at")
    assert {"view": "repeat", "k": 3, "repeats": 20000}.items() <= app.link_settings().items()

    press(app, "Your data")
    expect(app["sentences"]).to_contain_text("The best so far is Extra")
    app["pasted"].fill("only\n1\n2")
    expect(app["refusal"]).to_contain_text("the pasted table")
    expect(app["pasted"]).to_have_value("only\n1\n2")
    table = b"design,value\n<b>x</b>,1\n<b>x</b>,2\n=1+1,5\n=1+1,7\n"
    app["file"].set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": table})
    expect(app["sentences"]).to_contain_text("The best so far is <b>x</b>, with a mean of 1.5.")
    assert accessibility_violations(app.page) == []
    assert [row["design"] for row in downloaded(app)] == ["<b>x</b>", "'=1+1"]
    app["file"].evaluate("""input => {
      const upload = new DataTransfer()
      upload.items.add(new File([new Uint8Array(25e6)], "big.csv"))
      input.files = upload.files
      input.dispatchEvent(new Event("change"))
    }""")
    expect(app["refusal"]).to_contain_text("big.csv is 25 MB, over the limit of 10 MB")
    press(app, "Example")
    expect(app["refusal"]).to_be_hidden()


def test_an_explore_run_is_carried_over_with_the_theme(app):
    app.open({"problem": "branin", "method": "random", "budget": 100, "theme": "dark"})
    trace = app.local_trace()
    app["onward"].locator("summary").click()
    app["to-select"].click()
    expect(app["title"]).to_have_text("KN")
    expect(app.root).to_contain_class("dark")
    explore = app.page.get_by_role("link", name="Explore")
    expect(explore).to_have_attribute("href", "explore?theme=dark")
    app["means"].hover(position={"x": 70, "y": 50})
    seen = trace["observations"]
    means = np.bincount(seen["point"], seen["value"]) / np.bincount(seen["point"])
    expect(app["tip"]).to_contain_text(f"Design 1, point {means.argmin() + 1} of the run")
