"""What axe-core finds wrong with a page."""

from axe_playwright_python.sync_playwright import Axe

# Panel Material UI's own markup: its hidden busy bar, and the icon beside a widget's label.
NOT_OURS = {"aria-progressbar-name": "MuiLinearProgress-root", "aria-prohibited-attr": " sx="}


def barriers(page):
    """Each serious or critical fault: its rule, and the start of its markup."""
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        (rule["id"], node["html"][:200])
        for rule in found
        for node in rule["nodes"]
        if node["impact"] in ("serious", "critical")
        and not (rule["id"] in NOT_OURS and NOT_OURS[rule["id"]] in node["html"])
    ]
