"""The Tune page's sidebar: what to vary, above Explore's sidebar for the starting settings."""

from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from workbench.scenarios.scenario import Scenario
from workbench.studies.sweeps import COEFFICIENTS
from workbench.ui.common.controls import ChangeHandler
from workbench.ui.pages.tune.request import AXIS_FIELDS, NO_OPTION, SweepRequest

_FIELD = {"size": "small", "sizing_mode": "stretch_width", "margin": (7, 14)}
_VALUES_HELP = "Between commas. Empty: the slider's stops, and the starting value."


class TuneSidebar:
    """Shows a `SweepRequest` above `start_sidebar`, and passes edits to `on_change`."""

    def __init__(self, on_change: ChangeHandler, start_sidebar: Any) -> None:
        self._on_change, self._is_updating = on_change, False
        self.fields = {
            "vary": pmui.Select(label="Vary", **_FIELD | {"margin": (14, 14, 7, 14)}),
            "values": pmui.TextInput(label="Values", description=_VALUES_HELP, **_FIELD),
            "vary2": pmui.Select(label="Together with", **_FIELD),
            "values2": pmui.TextInput(label="Its values", description=_VALUES_HELP, **_FIELD),
        }
        for key, widget in self.fields.items():
            widget.param.watch(partial(self._on_edit, key), "value")
        heading = pmui.Typography("Starting settings", variant="subtitle2", margin=(2, 16, 0, 16))
        rule = pmui.Divider(sizing_mode="stretch_width", margin=(3, 0))
        parts = [*self.fields.values(), rule, heading, start_sidebar]
        self.layout = pmui.Column(*parts, margin=0, sizing_mode="stretch_width")

    def show(self, request: SweepRequest, start: Scenario) -> None:
        texts, choices = request.field_texts(start), request.choices(start)
        self._is_updating = True
        try:
            with pn.io.hold():
                for (key, values), labels in zip(AXIS_FIELDS.items(), choices, strict=True):
                    options = {label: name for name, label in labels.items()}
                    self.fields[key].param.update(options=options, value=texts[key])
                    self.fields[values].param.update(
                        value=texts[values].replace(",", ", "), error_state=False,
                        visible=texts[key] not in (COEFFICIENTS, NO_OPTION),
                    )  # fmt: skip
                self.fields["vary2"].visible = request.vary != COEFFICIENTS
        finally:
            self._is_updating = False

    def _on_edit(self, key: str, event: Any) -> None:
        if not self._is_updating and not self._on_change(key, event.new):
            self.fields[key].error_state = True  # What was typed stays, to be corrected.
