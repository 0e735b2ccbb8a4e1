"""The two scenarios of a race, which are always on the same problem, and their link."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from workbench.core.errors import InputError, unknown_name_message
from workbench.scenarios.scenario import Scenario
from workbench.search.registry import METHODS
from workbench.studies.study import common_random_numbers_caution
from workbench.ui.common import links
from workbench.ui.common.settings import ScenarioSettings

DEFAULT_METHODS = {"a": "golden-region", "b": "genetic"}


class RaceSettings:
    def __init__(self) -> None:
        self._lanes = {lane: ScenarioSettings() for lane in DEFAULT_METHODS}

    @property
    def scenarios(self) -> dict[str, Scenario]:
        return {lane: settings.scenario for lane, settings in self._lanes.items()}

    def open(self, fields: Mapping[str, Any]) -> list[str]:
        """Takes the good parts of a link, and returns what is wrong with the others."""
        faults = [
            unknown_name_message("key", key, DEFAULT_METHODS)
            for key in fields
            if key not in DEFAULT_METHODS
        ]
        shared, usual, first = dict[str, Any](), dict[str, Any](), dict[str, Any]()
        for lane, settings in self._lanes.items():
            values, found = links.from_nested_query(fields.get(lane))
            found += [
                f"{key} differs from a's, and a race is on one problem"
                for key, value in shared.items()
                if values.get(key, value) not in (value, "auto", first.get(key))
            ]
            first = first or values
            found += settings.load_link(
                usual | (values or {"method": DEFAULT_METHODS[lane]}) | shared
            )
            if refusal := _simulator_fault(settings.scenario):
                found += [refusal, *settings.load_link(usual | {"method": DEFAULT_METHODS[lane]})]
            faults += [f"{lane}: {fault}" for fault in found]
            shared = settings.scenario.problem_options.to_dict()
            usual = {"budget": settings.scenario.plan.basics.budget}
        return faults

    def change(self, key: str, value: Any, lane: str | None = None) -> None:
        """In one lane or both. If either refuses, this raises InputError and neither changes."""
        changed = {name: old.copy() for name, old in self._lanes.items() if lane in (name, None)}
        for settings in changed.values():
            settings.change({key: value})
            if refusal := _simulator_fault(settings.scenario):
                raise InputError(refusal)
        self._lanes |= changed

    def summary(self, lane: str) -> str:
        budgets = {scenario.plan.basics.budget for scenario in self.scenarios.values()}
        shared = ("budget",) if len(budgets) == 1 else ()
        return self._lanes[lane].summary(without=("method", "seed", *shared))

    def caution(self) -> str:
        return " ".join(
            dict.fromkeys(
                common_random_numbers_caution(METHODS[each.plan.basics.method].title)
                for each in self.scenarios.values()
                if each.plan.options.common_random_numbers
                and not each.problem_options.surface().simulator
            )
        )

    def query(self) -> str:
        queries = {lane: links.to_query(scenario) for lane, scenario in self.scenarios.items()}
        return urlencode({"v": links.VERSION, **queries})


def _simulator_fault(scenario: Scenario) -> str | None:
    surface = scenario.problem_options.surface()
    if not surface.is_costly:
        return None
    return (
        f"{surface.title} is a simulator, and a race needs the true values that only a formula or "
        "a built-in model has: use Compare for it"
    )
