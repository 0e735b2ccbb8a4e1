"""A lesson's controls, whose sliders also stop at every value that the lesson uses."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import param

from workbench.ui.common.controls import ChangeHandler, OptionControls
from workbench.ui.common.sections import BoundOption
from workbench.ui.common.settings import ScenarioSettings
from workbench.ui.common.sidebar import CompactSidebar, FaultHandler
from workbench.ui.pages.learn.lesson import Lesson


class _ControlsWithStops(OptionControls):
    """Makes widgets from copies of the declarations, with the values of `scenarios` as stops."""

    def __init__(self, change: ChangeHandler, scenarios: Sequence[Mapping[str, Any]]) -> None:
        super().__init__(change)
        self._scenarios = scenarios
        self._copies: dict[tuple[str, param.Parameter], param.Parameter] = {}

    def widget(self, option: BoundOption) -> Any:
        if option.info.stops:
            used = {scenario.get(option.path) for scenario in self._scenarios}
            stops = {*option.info.stops, *(v for v in used if isinstance(v, int | float))}
            key, option = (option.path, option.declaration), copy(option)
            option.info = replace(option.info, stops=sorted(stops))
            option.declaration = self._copies.setdefault(key, copy(option.declaration))
            option.declaration.metadata = {"info": option.info}
        return super().widget(option)


class LessonControls(CompactSidebar):
    """Shows the lesson's controls as a strip."""

    def __init__(self, settings: ScenarioSettings, on_fault: FaultHandler, lesson: Lesson) -> None:
        super().__init__(settings, on_fault, (), strip=True)
        scenarios = [lesson.scenario, *(setting.scenario for setting in lesson.settings)]
        self._controls = _ControlsWithStops(self._change, [s.flatten() for s in scenarios])
        self._keys = lesson.controls
        self._refresh()
