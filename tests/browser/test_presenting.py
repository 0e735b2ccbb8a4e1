"""A teacher's link in presenter mode, saved as an image, and exported to play offline."""

from urllib.parse import parse_qsl, urlsplit

import numpy as np
from PIL import Image
from playwright.sync_api import expect

from tests.browser.accessibility import accessibility_violations
from tests.browser.driver import INK
from tests.ui.fake_browser import run_to_end
from workbench.ui.common.settings import parse_app_scenario
from workbench.ui.player.captions import describe_step

RUN = {"problem": "rosenbrock", "dimension": 3, "budget": 250}
VIEW = {"view.step": 40, "view.fill": "quality", "view.controls": "seed"}
_OVERFLOW = (
    "({parentElement: box}) => [box.scrollWidth - innerWidth, box.scrollHeight - innerHeight]"
)


def view_fields(url):
    return {key: text for key, text in parse_qsl(urlsplit(url).query) if key.startswith("view.")}


def save_from_file_menu(app, item, path):
    app["file"].locator("summary").click()
    with app.page.expect_download() as download:
        app[item].click()
    download.value.save_as(path)
    return path


def test_a_link_is_presented_saved_as_an_image_and_exported(app, visitor, tmp_path):
    page, trace = app.open(RUN | VIEW).page, run_to_end(parse_app_scenario(RUN | {"seed": 2}))
    app.expect(step=40, playing="false")
    expect(app["fill"]).to_have_value("quality")
    expect(page.locator(".MuiAccordionSummary-root")).to_have_count(0)
    app["onward"].locator("summary").click()
    app["to-tune"].focus()
    assert view_fields(app["to-tune"].get_attribute("href")) == {}

    app["share"].locator("summary").click()
    for box in ("Open in presenter mode", "Budget"):
        app["share"].get_by_label(box).last.check()
    built = view_fields(app["link"].input_value())
    assert set(built["view.controls"].split(",")) == {"seed", "budget"}
    assert [built[f"view.{key}"] for key in ("step", "axes", "present")] == ["40", "1,2", "true"]
    assert accessibility_violations(app.page) == []

    for key in ("Escape", "p", "PageDown"):
        page.keyboard.press(key)
    app.expect(step=41)
    expect(page.locator("header")).to_be_hidden()
    seed = page.locator("main").get_by_role("textbox")
    seed.fill("2")
    app.rerun(lambda: seed.press("Enter"))
    assert view_fields(page.url) == built | {"view.controls": "seed"}
    app.check_points(trace, 41)

    picture = np.array(Image.open(save_from_file_menu(app, "save-stage", tmp_path / "stage.png")))
    box = app.root.locator(".stage").bounding_box()
    assert abs(picture.shape[1] - 2 * (box["width"] + 24)) <= 4
    x, y = 2 * (
        np.array(app.screen_position(trace["steps"]["x"][41, :2])) - [box["x"], box["y"]] + 12
    )
    assert abs(picture[round(y), round(x), :3] - INK).max() < 12  # The answer's star.

    file = save_from_file_menu(app, "export", tmp_path / "run.html")
    other = visitor(file.as_uri(), width=1024, offline=True, reduced_motion="reduce")
    other.visit(other.url).expect(step=0, playing="false")
    other["y-axis"].select_option("2")
    expect(other["held"]).to_contain_text("x2 =")
    other.check_points(trace, 60, columns=(0, 2))
    expect(other["caption"]).to_have_text(describe_step(trace, 60)[0])
    for key in ("p", "i", "]"):
        other.page.keyboard.press(key)
    draws = trace["draws"]
    region = (draws["region"][draws["step"] == 60][0] + 1) % trace.rows("regions")
    expect(other["inspector"].locator("h2")).to_have_text(f"Region {region + 1} at step 60")
    expect(other.page.locator("header")).to_be_hidden()
    assert other.root.evaluate(_OVERFLOW) == [0, 0]
    assert accessibility_violations(other.page) == []
    for key in ("Escape", "Escape", "Space"):
        other.page.keyboard.press(key)
    expect(other.page.locator("header")).to_be_visible()
    other.expect(playing="true")
