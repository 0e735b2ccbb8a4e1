"""The Tune page's plots and their colour scale."""

import numpy as np
import pytest
from bokeh.document import Document
from bokeh.models import ColorBar, GlyphRenderer, TapTool

from workbench.ui.common.plots import LIGHT, LivePlot
from workbench.ui.common.settings import parse_app_scenario
from workbench.ui.pages.tune.charts import draw
from workbench.ui.pages.tune.marks import OFF_PLOT, colour_positions
from workbench.ui.pages.tune.request import SweepRequest
from workbench.ui.pages.tune.results import TuneResults


@pytest.mark.parametrize(
    ("means", "positions", "middle"),
    [([0, 1, 4], [0, 0.25, 1], "2"), ([1, 10, 100], [0, 0.5, 1], "10"), ([3, 3], [0, 0], "")],
)
def test_the_scale_is_logarithmic_only_for_means_far_apart(means, positions, middle):
    found, labels = colour_positions(np.array(means, dtype=float))
    assert (found.tolist(), labels[2]) == (pytest.approx(positions), middle)


@pytest.mark.parametrize("vary", [("options.batch", "1,2"), ("coefficients",)])
def test_a_plot_fills_in_without_a_new_figure(vary):
    start, plot = parse_app_scenario({"budget": 30}), LivePlot(draw, "tuning")
    tuning = SweepRequest(*vary, runs=2).build_tuning(start)
    plot.show(TuneResults(tuning, start))
    root = plot.pane.get_root(Document())
    source = root.select_one({"type": TapTool}).renderers[0].data_source
    assert set(source.data["note"]) == {"No runs yet."}
    tuning.cells[0].results.add(np.array([1, 2]), np.full((2, 2, 1), 7.0))
    plot.show(TuneResults(tuning, start), rebuild=False)
    assert source.data["note"][0] == "Mean gap 7 ±0 from 2 runs."
    tiles = [r for r in root.select({"type": GlyphRenderer}) if "color" in r.data_source.data]
    opacities = [r.data_source.data[r.glyph.fill_alpha.field][0] for r in tiles]
    assert opacities == [1] * (not tuning.axes)
    bars = root.select({"type": ColorBar})
    assert [bar.major_label_overrides[0] for bar in bars] == ["7"] * (not tuning.axes)


def test_the_start_is_marked_at_its_own_mean_or_at_no_height():
    def start_mark(tuning):
        return next(m for m in draw(TuneResults(tuning, start), LIGHT) if m.label == "Start")

    start = parse_app_scenario({"budget": 30, "options.replications": 2})
    tuning = SweepRequest(values="1,2,3", runs=2).build_tuning(start)
    assert start_mark(tuning).array().tolist() == [list(OFF_PLOT)]
    tuning.cells[1].results.add(np.array([1, 2]), np.full((2, 2, 1), 7.0))
    assert start_mark(tuning).array().tolist() == [[1, 7]]
    (x0, bottom), (x1, top) = start_mark(SweepRequest(values="1,3").build_tuning(start)).array()
    assert (x0, x1) == (0.5, 0.5)
    assert bottom < 0 < top
