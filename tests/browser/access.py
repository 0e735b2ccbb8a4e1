"""What axe-core finds wrong with a page."""

from axe_playwright_python.sync_playwright import Axe


def barriers(page):
    """Each serious or critical fault: its rule, and the start of its markup."""
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        (rule["id"], node["html"][:200])
        for rule in found
        for node in rule["nodes"]
        if node["impact"] in ("serious", "critical")
    ]
