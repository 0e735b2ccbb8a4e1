"""The Lab bench: typing, pasting, files and undoing, with a reload in the middle."""

import json
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.accessibility import accessibility_violations
from tests.support import ROOT

STORED = (ROOT / "tests" / "ui" / "pages" / "bench" / "version-1.json").read_text("utf-8")
PASTE = """(field, text) => {
  const clipboardData = new DataTransfer()
  clipboardData.setData("text", text)
  field.dispatchEvent(new ClipboardEvent("paste", {clipboardData, cancelable: true}))
}"""


def test_nothing_typed_is_lost(app):
    page = app.page

    def cell(name, row):
        return page.get_by_label(f"{name}, row {row}", exact=True)

    page.add_init_script(f"localStorage['golden-region-bench'] ??= {json.dumps(STORED)}")
    app.visit(f"{app.url}bench")
    expect(page.locator("[aria-current=page]")).to_have_text(["My problem", "Lab bench"])
    expect(cell("cost", 8)).to_have_attribute("aria-invalid", "true")
    expect(app["map"].locator(".name")).to_have_text(["pH", "<b>x</b>"])
    expect(app["map"].locator("[data-kind=next]")).to_have_count(3)
    first = app["next"].locator("li b").first.inner_text()
    app["accept"].click()
    expect(cell("<b>x</b>", 10)).to_have_value(first)
    cell("<b>x</b>", 12).evaluate(PASTE, '3\t5\t6\t0,5\t"a\tb"\r\n7\t7\t7\t20\r\n')
    expect(app["standing"]).to_contain_text("Best measured: 0.5, in row 12")
    assert accessibility_violations(app.page) == []

    cell("cost", 8).fill("13")
    page.reload()
    expect(cell("cost", 8)).to_have_value("13")
    expect(cell("notes", 12)).to_have_value("a b")
    app.expect(done="true")
    with page.expect_download() as download:
        app["csv"].click()
    app["example"].click()
    expect(app["standing"]).to_contain_text("Best measured: 73.2")
    content = Path(download.value.path()).read_bytes()
    app["file"].set_input_files({"name": "t.csv", "mimeType": "text/csv", "buffer": content})
    expect(cell("=1+1", 12)).to_have_value("7")
    app["file"].set_input_files({"name": "t.pdf", "mimeType": "text/csv", "buffer": b"%PDF-1"})
    expect(app["notice"]).to_contain_text("t.pdf: this is a PDF file")
    app["notice"].get_by_role("button").click()
    app["clear"].click()
    expect(app["next"]).to_contain_text("Number 1 of 8 opening experiments")
    for _ in range(3):
        app["undo"].click()
    expect(cell("cost", 8)).to_have_value("13")
    expect(cell("<b>x</b>", 3)).to_have_value("2,5")
    app.check_stacked(".rows", ".map", 1024, 700)
