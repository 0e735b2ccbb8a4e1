"""The Watch view: plays one run of a procedure, step by step."""

import panel as pn
from panel.custom import Child

from workbench.studies.selection.recording import record_experiment
from workbench.ui.common.controls import ChangeHandler
from workbench.ui.pages.select.playback import playback_message
from workbench.ui.pages.select.settings import SelectPageSettings
from workbench.ui.pages.select.view import SelectView, view_script
from workbench.ui.player import figures
from workbench.ui.server.stepped_task import Steps


class WatchView(SelectView):
    """Records a run on the server, and sends it to the browser, which draws the charts."""

    means = Child()
    counts = Child()
    detail = Child()

    _esm = view_script("watch")

    def __init__(self, change: ChangeHandler) -> None:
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

    def _start(self) -> None:
        self._tasks.start(self._play(self._settings))

    def _play(self, settings: SelectPageSettings) -> Steps:
        designs = yield from settings.designs()
        experiment = settings.experiment(settings.procedure_options.procedure, designs)
        message = playback_message((yield from record_experiment(experiment)))
        yield
        self._send_msg(message)
        self.refusal = []

    def _handle_msg(self, data: object) -> None:
        match data:
            case {"type": "again"}:
                self._next_seed()
            case {"type": "repeat"}:
                procedure = self._settings.procedure_options.procedure
                self._change("compare", [*self._settings.view_options.compared, procedure])
                self._change("view", "repeat")
