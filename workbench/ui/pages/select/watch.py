"""The Watch view: one contest in the player."""

import panel as pn
from panel.custom import Child

from workbench.studies.selection.experiment import SelectionExperiment
from workbench.studies.selection.recording import record_experiment
from workbench.ui.pages.select.playback import playback_message
from workbench.ui.pages.select.settings import SelectPageSettings
from workbench.ui.pages.select.view import Change, SelectView, view_script
from workbench.ui.player import figures
from workbench.ui.server.stepped_task import Steps


class WatchView(SelectView):
    means = Child()
    counts = Child()
    detail = Child()

    _esm = view_script("watch")

    def __init__(self, change: Change) -> None:
        charts = {
            "means": figures.chart_figure("means", y_ticks=6, x_axis=False),
            "counts": figures.chart_figure("counts", y_ticks=3),
            "detail": figures.chart_figure("detail", y_ticks=5),
        }
        for name, chart in charts.items():
            chart.min_border_left = 52
            chart.xgrid.visible = name == "detail"
            chart.xaxis.ticker.min_interval = 1
        charts["counts"].xaxis.ticker.desired_num_ticks = 12
        charts["counts"].yaxis.ticker.min_interval = 1
        super().__init__(change, **{name: pn.pane.Bokeh(chart) for name, chart in charts.items()})

    def _begin(self) -> None:
        self._tasks.start(self._play(self._setup))

    def _play(self, setup: SelectPageSettings) -> Steps:
        designs = yield from setup.designs()
        match = SelectionExperiment.from_options(
            setup.conduct.procedure, setup.conduct, designs, setup.lineup.seed
        )
        message = playback_message((yield from record_experiment(match)))
        yield
        self._send_msg(message)
        self.refusal = []

    def _handle_msg(self, data: object) -> None:
        match data:
            case {"type": "again"}:
                self._change("seed", (self._setup.lineup.seed + 1) % 2**64)
            case {"type": "repeat"}:
                showing = self._setup.showing
                self._change("compare", [*showing.compared, self._setup.conduct.procedure])
                self._change("view", "repeat")
