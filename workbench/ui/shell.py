"""The frame that every page shares."""

from collections.abc import Sequence
from typing import Any

import panel_material_ui as pmui

TITLE = "Golden Region Workbench"

# The chrome is neutral, so that colour keeps its meanings on the stage.
_THEME = {
    "light": {"palette": {"primary": {"main": "#37414b"}}},
    "dark": {"palette": {"primary": {"main": "#c3ccd5"}}},
}
_STYLE = {
    "& .MuiToolbar-root": {"minHeight": "44px", "height": "44px"},
    "& .header": {"backgroundColor": "#252b31", "backgroundImage": "none", "color": "#fff"},
    "& .header .title": {"fontSize": "1.1rem", "fontWeight": 500},
}


def shell(name: str, main: Any, sidebar: Sequence[Any] = ()) -> Any:
    return pmui.Page(
        title=f"{TITLE} · {name}",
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
