"""What to vary, above Explore's sidebar for the starting settings."""

from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from workbench.scenarios.scenario import Scenario
from workbench.studies.sweeps import COEFFICIENTS
from workbench.ui.common.controls import ChangeHandler
from workbench.ui.pages.tune.request import NOTHING, SLOTS, SweepRequest

_FIELD = {"size": "small", "sizing_mode": "stretch_width", "margin": (7, 14)}
_VALUES = "Between commas. Empty: the slider's stops, and the starting value."


class TuneSidebar(pn.viewable.Viewer):
    def __init__(self, change: ChangeHandler, below: Any) -> None:
        super().__init__()
        self._change, self._below, self._showing = change, below, False
        self.fields = {
            "vary": pmui.Select(label="Vary", **_FIELD | {"margin": (14, 14, 7, 14)}),
            "values": pmui.TextInput(label="Values", description=_VALUES, **_FIELD),
            "vary2": pmui.Select(label="Together with", **_FIELD),
            "values2": pmui.TextInput(label="Its values", description=_VALUES, **_FIELD),
        }
        for key, widget in self.fields.items():
            widget.param.watch(partial(self._edited, key), "value")

    def __panel__(self) -> Any:
        heading = pmui.Typography("Starting settings", variant="subtitle2", margin=(2, 16, 0, 16))
        rule = pmui.Divider(sizing_mode="stretch_width", margin=(3, 0))
        return pmui.Column(
            *self.fields.values(), rule, heading, self._below, margin=0, sizing_mode="stretch_width"
        )

    def show(self, question: SweepRequest, start: Scenario) -> None:
        written, self._showing = question.field_texts(start), True
        try:
            with pn.io.hold():
                for (key, values), offered in zip(SLOTS, question.choices(start), strict=True):
                    self.fields[key].param.update(
                        options={label: name for name, label in offered.items()}, value=written[key]
                    )
                    self.fields[values].param.update(
                        value=written[values].replace(",", ", "), error_state=False,
                        visible=written[key] not in (COEFFICIENTS, NOTHING),
                    )  # fmt: skip
                self.fields["vary2"].visible = question.vary != COEFFICIENTS
        finally:
            self._showing = False

    def _edited(self, key: str, event: Any) -> None:
        if not self._showing and not self._change(key, event.new):
            self.fields[key].error_state = True  # What was typed stays, to be corrected.
