"""The file: Bokeh's core, the player's own modules and the run, with nothing to fetch."""

import base64
import json
from collections.abc import Iterator
from functools import cache
from html import escape
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Any

from bokeh.resources import Resources

from workbench.core.errors import InputError
from workbench.core.trace import Trace
from workbench.problems.registry import SURFACES
from workbench.ui.player import bundle, figures, transfer
from workbench.ui.player.display import DisplayOptions
from workbench.ui.player.export.payload import ExportPayload
from workbench.ui.player.stage_slice import SliceRequest
from workbench.ui.server.runs.recording import RunSnapshot

MAX_BYTES = 5_000_000
_RESERVED_BYTES = 5000
"""For the notes, and the JSON around the packs."""
_HERE = Path(__file__).parent
_UNICODE_RANGES = {"latin": "U+0-FF, U+2000-206F, U+2212", "greek": "U+370-3FF"}


class HtmlExport:
    """`make` works in short turns. `content` and `notes` are there once it has ended."""

    def __init__(
        self, cut: RunSnapshot, display: DisplayOptions | None = None, dark: bool | None = None
    ) -> None:
        """Unless `dark` says otherwise, the file opens in its reader's usual theme."""
        self.content, self.notes = b"", list[str]()
        self._snapshot, self._display, self._dark = cut, display or DisplayOptions(), dark

    def build(self, name: str = "the run") -> Iterator[None]:
        cut, display = self._snapshot, self._display
        if not cut.trace.rows("observations"):
            raise InputError(f"{name} has no observations yet")
        with transfer.as_input_errors(name, "exported"):
            title = _title(cut.trace)
            setup: dict[str, Any] = {
                "figures": figures.player_figures_json(),
                "display": display.to_dict(),
                "dark": self._dark,
            }
            across, up = display.axes
            viewpoint = SliceRequest((across - 1, up - 1), display.slice == "centre")
            cargo = ExportPayload(
                cut, viewpoint, MAX_BYTES - _RESERVED_BYTES - len(_render_page(title, setup))
            )
            yield from cargo.build()
        unfinished = f"The run is unfinished, at {cut.trace.rows('observations'):,} replications."
        if "ahead" in cut.trace.about:
            unfinished += " Its checkpoint holds the points, but not the steps."
        self.notes = [*([] if cut.finished else [unfinished]), *cargo.notes]
        setup |= {"rows": cargo.rows, "views": cargo.views, "notes": self.notes}
        self.content = _render_page(title, setup)


def _title(trace: Trace) -> str:
    problem = (trace.about["problem"] or {}).get("problem")
    if isinstance(problem, dict):
        subject = problem.get("title")
    else:
        subject = SURFACES[problem].title if problem in SURFACES else None
    parts = (str(subject or "")[:100], transfer.run_label(trace))
    return " · ".join(filter(None, parts)) or "A run"


def _render_page(title: str, setup: dict[str, Any]) -> bytes:
    # With no "<" in it, no text can end the element that holds it.
    data = json.dumps(setup, separators=(",", ":")).replace("<", "\\u003c")
    template = Template((_HERE / "page.html").read_text("utf-8"))
    return template.substitute(_static_parts(), title=escape(title), setup=data).encode(
        errors="replace"
    )


@cache
def _static_parts() -> dict[str, str]:
    return {
        "bokeh": "\n".join(Resources(mode="inline", components=["bokeh"]).js_raw),
        "player": bundle.build_script(_HERE / "js" / "offline.js"),
        "style": "\n".join(
            [*_font_faces(), bundle.read_stylesheet(), bundle.read_stylesheet("display.css")]
        ),
    }


def _font_faces() -> Iterator[str]:
    """The app's Roboto, which the layout is measured in. Importing its package takes seconds."""
    package = find_spec("panel_material_ui")
    assert package and package.origin
    for script, characters in _UNICODE_RANGES.items():
        for weight in (400, 700):
            for file in Path(package.origin).parent.glob(f"dist/roboto-{script}-{weight}-*.woff2"):
                source = (
                    f"url(data:font/woff2;base64,{base64.b64encode(file.read_bytes()).decode()})"
                )
                yield (
                    f"@font-face {{ font-family: Roboto; font-weight: {weight}; src: {source}; "
                    f"unicode-range: {characters}; }}"
                )
