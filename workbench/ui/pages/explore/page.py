"""The Explore page: a sidebar of settings, and a player that shows the run they describe."""

from typing import Any

import panel as pn

from workbench.core.errors import InputError
from workbench.ui.common import links
from workbench.ui.common.notices import LEFT_OUT, NOT_MADE
from workbench.ui.common.settings import Settings
from workbench.ui.common.shell import shell
from workbench.ui.common.shortlist import Shortlist, catalogue, check_controls
from workbench.ui.common.sidebar import Sidebar
from workbench.ui.player.component import Placement, Player
from workbench.ui.player.display import Display, take_view


class Explore:
    def __init__(self) -> None:
        self.settings = Settings()
        values, faults = links.from_query(pn.state.session_args)
        view, view_faults = take_view(values)
        faults += self.settings.open(values) + view_faults + self._fit(view)
        display = Display.parse(view)
        fields = {key: display.as_text(key) for key in view}
        self.player = Player(self._place, display, view_fields=fields)
        self.main: Any = self.player
        self.sidebar: list[Any] = []
        if display.controls is None:
            self.sidebar = [Sidebar(self.settings, self._refuse)]
        elif keys := [key for key in display.controls if key != "none"]:
            self.sidebar = [Shortlist(self.settings, self._refuse, keys)]
            strip = Shortlist(self.settings, self._refuse, keys, strip=True)
            self.main = pn.Column(strip, self.player, sizing_mode="stretch_both", margin=0)
        self.settings.param.watch(self._rerun, "scenario")
        self.settings.guard = self._guard
        self._rerun()
        if faults:
            self.player.tell(LEFT_OUT, *faults)

    def _fit(self, view: dict[str, Any]) -> list[str]:
        """Leaves out the view's fields that this scenario has no use for, and says which."""
        scenario, faults = self.settings.scenario, list[str]()
        if view.get("controls"):
            view["controls"], faults = check_controls(view["controls"], scenario)
            if not view["controls"]:
                del view["controls"]
        dimension = scenario.subject.surface().space.dimension
        if "axes" in view and (dimension <= 2 or max(view["axes"]) > dimension):
            need = max(3, *view.pop("axes"))
            faults.append(f"view.axes needs {need} variables or more, and there are {dimension}")
        return faults

    def _rerun(self, *_: object) -> None:
        scenario = self.settings.scenario
        self.player.settings = catalogue(scenario)
        self.player.play(scenario, self.settings.summary(), links.to_query(scenario))

    def _guard(self) -> None:
        if self.player.busy:
            raise InputError("the simulator is running: stop it first")

    def _refuse(self, error: InputError) -> None:
        self.player.tell(NOT_MADE, *error.faults)

    def _place(self, placement: Placement) -> None:
        try:
            if placement.cut is None:
                self.settings.add_site(placement.x)
            else:
                names = self.settings.scenario.subject.surface().space.names
                self.settings.add_cut(names[placement.cut], placement.x[placement.cut])
        except InputError as error:
            self._refuse(error)


def explore_page() -> Any:
    explore = Explore()
    return shell("Explore", explore.main, explore.sidebar, theme=explore.player.set_dark)
