"""The frame that every page shares.

The headings that every page puts over a list of faults.
"""

from collections.abc import Callable, Sequence
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly

from workbench.ui.common.connection import ConnectionMonitor
from workbench.ui.server.session import confine_to_loop

TITLE = "Golden Region Workbench"
PAGES = {
    "explore": "Explore",
    "tune": "Tune",
    "compare": "Compare",
    "select": "Select",
    "problem": "My problem",
    "learn": "Learn",
}
"""Paths and names. `workbench.ui.x.x_page` makes the page at /x. The first is also at /."""
UNLISTED_PAGES = {"race": "Race", "bench": "Lab bench"}
"""Pages that are reached from another, and not from the header."""

# The chrome is neutral, so that colour keeps its meanings on the stage.
_THEME = {
    "light": {"palette": {"primary": {"main": "#37414b"}}},
    "dark": {"palette": {"primary": {"main": "#c3ccd5"}}},
}
_STYLE = {
    "& .MuiToolbar-root": {"minHeight": "44px", "height": "44px"},
    "& .header": {"backgroundColor": "#252b31", "backgroundImage": "none", "color": "#fff"},
    "& .header .title": {"fontSize": "1.1rem", "fontWeight": 500, "whiteSpace": "nowrap"},
    "@media (max-width: 780px)": {"& .header .title": {"display": "none"}},
    # The player sets this attribute: see player/js/presenter.js.
    "&[data-presenting]": {
        "--strip": "flex",
        "& > .header, & > nav, & .main .MuiToolbar-root": {"display": "none"},
        "& .main": {"margin": 0, "transition": "none"},
    },
}
_LINKS = """
nav { display: flex; gap: 2px; font: 500 15px/28px Roboto, system-ui, sans-serif; }
a, a:visited { padding: 0 12px; border-radius: 5px; color: #d5dae0; text-decoration: none; }
a { white-space: nowrap; }
a:hover { background: #ffffff1f; color: #fff; }
a[aria-current] { background: #ffffff33; color: #fff; }
@media (max-width: 900px) { a, a:visited { padding: 0 7px; } }
"""


def page_shell(
    name: str, main: Any, sidebar: Sequence[Any] = (), *, on_theme: Callable[[bool], object]
) -> Any:
    """`theme` is told whether the page is dark, now and whenever that changes.

    A page that is not one of the app's is served alone, and links to none.
    """
    confine_to_loop()
    listed = name in (PAGES | UNLISTED_PAGES).values()
    links = pn.pane.HTML(stylesheets=[_LINKS], margin=(0, 14), align="center", disable_math=True)
    page = pmui.Page(
        title=TITLE if listed else f"{TITLE} · {name}",
        header=[links, ConnectionMonitor()] if listed else [],
        site_url="",
        main=[main],
        sidebar=list(sidebar),
        sidebar_width=292,
        sidebar_resizable=False,
        busy_indicator=None,
        theme_config=_THEME,
        sx=_STYLE,
        meta_viewport="width=device-width, initial-scale=1",
    )
    # A page follows the whole server's busy flag, so each visitor's every event would update
    # every other's page.
    with edit_readonly(page):
        page.busy = False

    def follow_theme(*_: object) -> None:
        links.object = _navigation(name, page.dark_theme)
        on_theme(page.dark_theme)

    follow_theme()
    page.param.watch(follow_theme, "dark_theme")
    return page


def _navigation(current: str, dark: bool) -> str:
    """The links are relative, so that they hold under any prefix."""
    query, here = "?theme=dark" if dark else "", " aria-current=page"
    links = (
        f'<a href="{path}{query}"{here if name == current else ""}>{name}</a>'
        for path, name in PAGES.items()
    )
    return f'<nav aria-label="Pages">{"".join(links)}</nav>'


LINK_FAULTS_HEADING = "These parts of the link were left out:"
CHANGE_REFUSED_HEADING = "That change was not made:"
