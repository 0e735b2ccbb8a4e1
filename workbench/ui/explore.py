"""The Explore page: a sidebar of settings, and a player that shows the run they describe."""

from typing import Any

import panel as pn

from workbench.core.errors import InputError
from workbench.ui import links
from workbench.ui.player.component import Placement, Player
from workbench.ui.settings import Settings
from workbench.ui.shell import shell
from workbench.ui.sidebar import Sidebar


class Explore:
    def __init__(self) -> None:
        self.settings = Settings()
        self.player = Player(on_place=self._place)
        values, faults = links.from_query(pn.state.session_args)
        faults += self.settings.open(values)
        self.sidebar = Sidebar(self.settings, self._refuse)
        self.settings.param.watch(self._rerun, "scenario")
        self.settings.guard = self._guard
        self._rerun()
        if faults:
            self.player.tell("These parts of the link were left out:", *faults)

    def _rerun(self, *_: object) -> None:
        scenario = self.settings.scenario
        self.player.play(scenario, self.settings.summary(), links.to_query(scenario))

    def _guard(self) -> None:
        if self.player.busy:
            raise InputError("the simulator is running: stop it first")

    def _refuse(self, error: InputError) -> None:
        self.player.tell("That change was not made:", *error.faults)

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
    return explore.player.follow_theme(shell("Explore", explore.player, [explore.sidebar]))
