"""Widgets for declared options."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel_material_ui as pmui
import param

from workbench.core.options import OpenChoice, Options, option_info
from workbench.ui.common.links import from_text, to_text

_TABLE = "(table)"
_NO_STOP = -1
"""The browser holds a slider's `value_throttled` as a stop's number, and reports only changes."""
_SMALL_LABEL = {"& .MuiFormLabel-root": {"fontSize": "0.875rem"}}


class StopSlider(pmui.DiscreteSlider):
    """Under a hold, Panel may take what the server sent for a message from the browser.

    So the only `value_throttled` that is sent is `_NO_STOP`, and that one is never heard.
    Bokeh would not send this model to the browser if its name began with an underscore.
    """

    def _process_param_change(self, msg: dict[str, Any]) -> dict[str, Any]:
        sent: dict[str, Any] = super()._process_param_change(msg)
        return sent | {"value_throttled": _NO_STOP} if "value_throttled" in sent else sent

    def _process_property_change(self, msg: dict[str, Any]) -> Any:
        heard = dict(msg)
        for key in heard.keys() & {"value", "value_throttled"}:
            if (stop := heard.pop(key)) != _NO_STOP:
                heard[key] = min(stop, len(self.options) - 1)  # A link's own stop may have gone.
        return super()._process_property_change(heard)


class OptionControl:
    """`on_change` gets the user's edits, and never the values that `show` puts there."""

    def __init__(self, option: param.Parameter, on_change: Callable[[Any], None]) -> None:
        self._option, self._look, self._on_change = option, option_info(option), on_change
        self._showing = False
        self.typed = isinstance(option, param.Number) and not self._look.stops
        self.typed |= self._look.convert is not None and not isinstance(option, OpenChoice)
        self._table: dict[str, Any] | None = None
        """The last table that stood in for a name. It stays on offer."""
        symbol = f" {self._look.symbol}" if self._look.symbol else ""
        common = {
            "label": f"{option.label}{symbol}",
            "description": " ".join((option.doc or "").split()),
            "size": "small",
            "sizing_mode": "stretch_width",
        }
        edited = "value"
        if isinstance(option, param.Selector):
            self.widget = pmui.Select(options=self._titles(), margin=(9, 6), **common)
        elif isinstance(option, param.Boolean):
            style = ".MuiFormControlLabel-label { font-size: 0.875rem !important; }"
            self.widget = pmui.Switch(margin=(4, 6, 4, 12), stylesheets=[style], **common)
        elif self.typed:
            self.widget = pmui.TextInput(placeholder=self._look.expects, margin=(9, 6), **common)
        else:
            self.widget = StopSlider(
                options=self._stops(option.default), value=option.default, tooltips=False,
                margin=(3, 6, 0, 6), sx=_SMALL_LABEL, **common,
            )  # fmt: skip
            edited = "value_throttled"
        self.widget.param.watch(self._edited, edited)

    def show(self, key: str, options: Options) -> None:
        value, when = getattr(options, key), self._look.when
        state = {"value": value, "visible": all(getattr(options, k) in when[k] for k in when)}
        if self.typed:
            state |= {"value": "" if value is None else to_text(value), "error_state": False}
        elif isinstance(self.widget, StopSlider):
            state = {"options": self._stops(value), **state, "value_throttled": _NO_STOP}
        elif isinstance(value, dict):
            self._table = value
            state = {"options": self._titles(), **state, "value": _TABLE}
        self._showing = True
        try:
            with param.edit_constant(self.widget):
                self.widget.param.update(state)
        finally:
            self._showing = False

    def _titles(self) -> dict[str, str]:
        own = {_TABLE: self._table.get("title", "Your problem")} if self._table else {}
        titles: dict[str, str] = {}
        for name, title in (own | dict(self._look.choice_labels)).items():
            while title in titles:
                title += "′"
            titles[title] = name
        return titles

    def _stops(self, value: float | None) -> dict[str, float | None]:
        """The declared stops, joined by a value from a link that is not among them."""
        values = sorted({*self._look.stops, value} - {None})  # type: ignore[type-var]
        unset = {self._look.unset: None} if self._look.unset else {}
        return unset | {f"{stop:,.10g}": stop for stop in values}

    def _edited(self, event: Any) -> None:
        if self._showing:
            return
        if self.typed:
            self._on_change(from_text(event.new) if event.new.strip() else None)
        else:
            self._on_change(self._table if event.new == _TABLE else event.new)


ChangeHandler = Callable[[str, Any], bool]
"""Says whether it took the value."""


class OptionControls:
    """Each is made when it is first wanted."""

    def __init__(self, change: ChangeHandler) -> None:
        self._change = change
        self._made: dict[tuple[str, param.Parameter], OptionControl] = {}
        self._restore: dict[OptionControl, Callable[[], None]] = {}

    def widget(self, prefix: str, key: str, options: Options) -> Any:
        slot = prefix + key, options.declarations()[key]
        if slot not in self._made:
            self._made[slot] = OptionControl(slot[1], partial(self._edit, slot))
        control = self._made[slot]
        self._restore[control] = partial(control.show, key, options)
        self._restore[control]()
        return control.widget

    def _edit(self, slot: tuple[str, param.Parameter], value: Any) -> None:
        control = self._made[slot]
        if self._change(slot[0], value):
            return
        if control.typed:  # What was typed stays, to be corrected.
            control.widget.error_state = True
        else:
            self._restore[control]()


def text_button(label: str, on_click: Callable[[], object], indent: int = 6) -> Any:
    return pmui.Button(
        label=label, variant="text", size="small", sx={"textTransform": "none"},
        margin=(2, indent), on_click=lambda _: on_click(),
    )  # fmt: skip


class MoreToggle:
    """The button that shows and hides the options that are seldom wanted."""

    def __init__(self, on_toggle: Callable[[], None]) -> None:
        self.expanded, self._on_toggle = False, on_toggle
        self.button = text_button("More", self._toggle)

    def _toggle(self) -> None:
        self.expanded = not self.expanded
        self.button.label = "Fewer" if self.expanded else "More"
        self._on_toggle()
