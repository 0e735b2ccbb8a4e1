"""Builds the frame that every page shares: the header, navigation, theme and sidebar."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.custom import JSComponent

from workbench.ui.common.compat import confine_to_loop, unlink_busy_flag

TITLE = "Golden Region Workbench"
PAGES = {
    "explore": "Explore",
    "tune": "Tune",
    "compare": "Compare",
    "select": "Select",
    "problem": "My problem",
    "learn": "Learn",
}
"""Page names by path. `workbench.ui.pages.x.x_page` builds /x. The first is also served at /."""
UNLISTED_PAGES = {"race": "Race", "bench": "Lab bench"}
"""Pages that are reached from another, and not from the header."""

LINK_FAULTS_HEADING = "These parts of the link were left out:"
CHANGE_REFUSED_HEADING = "That change was not made:"

# The frame is grey, so that colours keep their meanings in the plots.
_THEME = {
    name: {
        "palette": {"primary": {"main": colour}},
        # Otherwise a tooltip takes the clicks that are meant for a control under it.
        "components": {"MuiTooltip": {"defaultProps": {"disableInteractive": True}}},
    }
    for name, colour in {"light": "#37414b", "dark": "#c3ccd5"}.items()
}
_PHONE = "@media (max-width: 599px)"
"""The widths at which the sidebar lies over the page. connection.js closes it on arrival."""
_STYLE = {
    "& .MuiToolbar-root": {"minHeight": "44px", "height": "44px"},
    "& .header": {"backgroundColor": "#252b31", "backgroundImage": "none", "color": "#fff"},
    "& .header .title": {"fontSize": "1.1rem", "fontWeight": 500, "whiteSpace": "nowrap"},
    "@media (max-width: 780px)": {"& .header .title": {"display": "none"}},
    "&.mui-dark .sidebar": {"colorScheme": "dark"},
    "&.mui-light .sidebar": {"colorScheme": "light"},
    _PHONE: {
        "& .header .MuiToolbar-root": {"padding": "0 2px"},
        "& .header .MuiIconButton-root": {"margin": 0, "padding": "6px"},
        "& > nav": {"position": "absolute", "zIndex": 1200, "pointerEvents": "none"},
        "& .sidebar": {"pointerEvents": "auto", "boxShadow": "0 0 24px #0008"},
        "& .main": {"marginLeft": 0},
    },
    # The player sets this attribute: see player/js/presenter.js.
    "&[data-presenting]": {
        "--strip": "flex",
        "& > .header, & > nav, & .main .MuiToolbar-root": {"display": "none"},
        "& .main": {"margin": 0, "transition": "none"},
    },
}
_NAV_CSS = """
nav { display: flex; gap: 2px; font: 500 15px/28px Roboto, system-ui, sans-serif; }
a, a:visited { padding: 0 12px; border-radius: 5px; color: #d5dae0; text-decoration: none; }
a { white-space: nowrap; }
a:hover { background: #ffffff1f; color: #fff; }
a[aria-current] { background: #ffffff33; color: #fff; }
@media (max-width: 900px) { a, a:visited { padding: 0 7px; } }
@media (min-width: 600px) { nav { margin: 0 14px; } }
@media (max-width: 599px) {
  nav { gap: 0; justify-content: space-between; width: calc(100vw - 80px); overflow-x: auto; }
  a, a:visited { padding: 0 4px; font-size: 13px; }
}
"""


class ConnectionMonitor(JSComponent):
    """Tells the visitor when the server is lost, and reloads the page when it is back.

    Being on every page, it also closes the sidebar on a phone, whose width only the browser knows.
    """

    _esm = Path(__file__).with_name("connection.js").read_text("utf-8")


def page_shell(
    name: str, main: Any, sidebar: Sequence[Any] = (), *, on_theme: Callable[[bool], object]
) -> Any:
    """Returns the page around `main`. One whose `name` is not the app's gets no navigation.

    `on_theme` is called with whether the theme is dark, now and whenever that changes.
    """
    confine_to_loop(pn.state.curdoc)
    is_app_page = name in (PAGES | UNLISTED_PAGES).values()
    links = pn.pane.HTML(stylesheets=[_NAV_CSS], margin=0, align="center", disable_math=True)
    page = pmui.Page(
        title=TITLE if is_app_page else f"{TITLE} · {name}",
        header=[links, ConnectionMonitor(margin=0, width=0, height=0)] if is_app_page else [],
        site_url="",
        main=[main],
        sidebar=list(sidebar),
        sidebar_width=292,
        sidebar_resizable=False,
        sidebar_variant="persistent",
        busy_indicator=None,
        theme_config=_THEME,
        sx=_STYLE,
        meta_viewport="width=device-width, initial-scale=1",
    )
    unlink_busy_flag(page)

    def follow_theme(*_: object) -> None:
        links.object = _navigation_html(name, page.dark_theme)
        on_theme(page.dark_theme)

    follow_theme()
    page.param.watch(follow_theme, "dark_theme")
    return page


def _navigation_html(current: str, dark: bool) -> str:
    """Returns the header's links, which are relative so that they work under any prefix."""
    query, marker = "?theme=dark" if dark else "", " aria-current=page"
    links = (
        f'<a href="{path}{query}"{marker if name == current else ""}>{name}</a>'
        for path, name in PAGES.items()
    )
    return f'<nav aria-label="Pages">{"".join(links)}</nav>'
