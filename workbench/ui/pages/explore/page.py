"""The Explore page: a sidebar of settings, and a player that shows the run they describe."""

from typing import Any

import panel as pn

from workbench.core.errors import InputError
from workbench.scenarios.opening import OPENING_SPEED
from workbench.ui.common import links
from workbench.ui.common.settings import ScenarioSettings
from workbench.ui.common.shell import page_shell
from workbench.ui.common.sidebar import (
    CompactSidebar,
    check_control_keys,
    list_settings,
)
from workbench.ui.pages.explore.sidebar import ExploreSidebar
from workbench.ui.player.component import PartitionClick, Player
from workbench.ui.player.display import DisplayOptions, pop_view_fields


class ExplorePage:
    """Opens the scenario and the view in the visitor's link, and reruns when a setting changes."""

    def __init__(self) -> None:
        self.settings = ScenarioSettings(has_opening=True)
        values, faults = links.from_query(pn.state.session_args)
        view, view_faults = pop_view_fields(values)
        faults += self.settings.load_link(values) + view_faults + self._drop_unusable_fields(view)
        if not values:
            view = {"speed": OPENING_SPEED} | view
        display = DisplayOptions.parse(view)
        fields = {key: display.as_text(key) for key in view}
        self.player = Player(self._add_to_partition, display, view_fields=fields)
        self.main: Any = self.player
        self.sidebar: list[Any] = []
        if display.controls is None:
            self.sidebar = [ExploreSidebar(self.settings, self.player.show_refusal)]
        elif keys := [key for key in display.controls if key != "none"]:
            self.sidebar = [CompactSidebar(self.settings, self.player.show_refusal, keys)]
            strip = CompactSidebar(self.settings, self.player.show_refusal, keys, strip=True)
            self.main = pn.Column(strip, self.player, sizing_mode="stretch_both", margin=0)
        self.settings.param.watch(self._rerun, "scenario")
        self.player.on_edit = self._edit
        self.settings.check_editable = self.player.require_idle
        self._rerun()
        self.player.show_link_faults(faults)

    def _drop_unusable_fields(self, view: dict[str, Any]) -> list[str]:
        """Removes the view fields that this scenario has no use for, and returns their faults."""
        scenario, faults = self.settings.scenario, list[str]()
        if view.get("controls"):
            view["controls"], faults = check_control_keys(view["controls"], scenario)
            if not view["controls"]:
                del view["controls"]
        dimension = scenario.problem_options.surface().space.dimension
        if "axes" in view and (dimension <= 2 or max(view["axes"]) > dimension):
            needed = max(3, *view.pop("axes"))
            faults.append(f"view.axes needs {needed} variables or more, and there are {dimension}")
        return faults

    def _rerun(self, *_: object) -> None:
        scenario = self.settings.scenario
        self.player.settings = list_settings(scenario)
        self.player.options = scenario.plan.options.to_dict()
        self.player.play(scenario, self.settings.summary(), links.to_query(scenario))

    def _edit(self, options: dict[str, Any]) -> None:
        try:
            self.settings.change({f"options.{key}": value for key, value in options.items()})
        except InputError as error:
            self.player.show_refusal(error)

    def _add_to_partition(self, click: PartitionClick) -> None:
        try:
            if (variable := click.cut_variable) is None:
                self.settings.add_site(click.x)
            else:
                names = self.settings.scenario.problem_options.surface().space.names
                self.settings.add_cut(names[variable], click.x[variable])
        except InputError as error:
            self.player.show_refusal(error)


def explore_page() -> Any:
    explore = ExplorePage()
    return page_shell("Explore", explore.main, explore.sidebar, on_theme=explore.player.set_dark)
