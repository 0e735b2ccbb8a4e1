"""Finds a page's accessibility violations with axe-core."""

from axe_playwright_python.sync_playwright import Axe

# Panel Material UI's own markup: its hidden busy bar, and the icon beside a widget's label.
THIRD_PARTY_VIOLATIONS = {
    "aria-progressbar-name": "MuiLinearProgress-root",
    "aria-prohibited-attr": " sx=",
}


def accessibility_violations(page):
    """Returns the rule and the start of the markup of each serious or critical violation."""
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        (rule["id"], node["html"][:200])
        for rule in found
        for node in rule["nodes"]
        if node["impact"] in ("serious", "critical")
        and not (
            rule["id"] in THIRD_PARTY_VIOLATIONS
            and THIRD_PARTY_VIOLATIONS[rule["id"]] in node["html"]
        )
    ]
