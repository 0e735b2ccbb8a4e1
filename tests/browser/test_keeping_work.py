"""Compare and Select keep what a visitor has built or given, and take a double-click as one."""

from playwright.sync_api import expect

from workbench.ui.pages.compare.draft import preset_texts


def test_a_study_outlasts_a_preset_and_a_double_click_runs_it(app):
    page = app.page
    page.goto(f"{app.url}compare?methods=tabu,random,genetic&problems=branin&runs=2000")
    expect(app["bar"]).to_contain_text("6,000 runs to make")
    page.get_by_role("button", name="Remove Tabu").dblclick(delay=100)
    expect(app["bar"]).to_contain_text("4,000 runs to make")
    page.get_by_role("button", name="Run", exact=True).dblclick(delay=100)
    expect(app["heading"]).to_contain_text("So far")
    expect(app["runs"]).to_be_enabled()
    page.get_by_role("button", name="Cancel", exact=True).click()
    expect(app["bar"]).to_contain_text("Stopped at")
    own = page.url
    app.choose("Preset", preset_texts("rivals-generic")["title"])
    page.wait_for_function("location.search.includes('preset=')")
    app.choose("Preset", "Your own study")
    expect(page).to_have_url(own)
    expect(app["bar"]).to_contain_text("Stopped at")


def test_a_table_outlasts_a_bad_upload_and_a_reload(app):
    def upload(name, content):
        app["file"].set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})

    app.page.goto(f"{app.url}select?view=data")
    expect(app["name"]).to_have_text("for the example")
    upload("good.csv", b"A;B\n1.234;2.345\n1.250;2.400\n")
    expect(app["refusal"]).to_contain_text("decimals or thousands; set “Decimal mark” to")
    app.root.get_by_label("Decimal mark").select_option(",")
    expect(app["overrides"]).to_contain_text("Decimal mark: comma")
    upload("bad.csv", b"only\n1\n2\n")
    expect(app["refusal"]).to_contain_text("bad.csv")
    expect(app["sentences"]).to_be_visible()
    app["back"].click()
    expect(app["refusal"]).to_be_hidden()
    app.page.reload()
    expect(app["name"]).to_have_text("for good.csv")
    expect(app["sentences"]).to_contain_text("a mean of 1242")
    expect(app.root.get_by_label("Decimal mark")).to_have_value(",")
