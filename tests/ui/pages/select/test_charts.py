import math

import numpy as np
import pytest

from workbench.selection.review import ReviewOptions, review_data
from workbench.ui.common.plots import DARK, LivePlot
from workbench.ui.pages.select import charts


def render(draw, data):
    plot = LivePlot(draw, "name")
    plot.set_dark(True)
    plot.show(data)
    return plot.pane[0].object


def test_names_stay_text_and_one_replication_leaves_the_plot_bounded():
    names, samples = ["$$x$$", r"\(y\)", "<b>z</b>"], [[1.0, 1.2], [2.0, 2.1], [3.0]]
    review = review_data(names, list(map(np.array, samples)), ReviewOptions())
    figure = render(charts.mcb_chart, (review, np.arange(3)))
    labels = list(figure.yaxis[0].major_label_overrides.values())
    assert [label.replace("\u200b", "") for label in labels] == names
    assert not any(delimiter in label for label in labels for delimiter in ("$$", r"\("))
    assert np.isfinite([figure.x_range.start, figure.x_range.end]).all()
    assert figure.background_fill_color == DARK.background
    assert [tool.filename for tool in figure.tools] == ["name"]


@pytest.mark.parametrize("nominal", [0.95, math.nan])
def test_the_plot_of_repeats_reaches_every_interval(nominal):
    row = {"procedure": "KN", "achieved": 0.5, "low": 0.4, "high": 0.6, "nominal": nominal}
    figure = render(charts.pcs_chart, [row | {"correct_means": "picks the best"}])
    assert figure.x_range.start < 0.4 < 1 < figure.x_range.end


def test_the_axis_follows_an_interval_that_narrows():
    row = {"procedure": "KN", "correct_means": "", "achieved": 0.97, "high": 1, "nominal": 0.95}
    plot = LivePlot(charts.pcs_chart, "name")
    for low in (0.2, 0.95):
        plot.show([row | {"low": low}], rebuild=low == 0.2)
    figure = plot.pane[0].object
    assert 0.94 < figure.x_range.start < min(figure.xaxis[0].ticker.ticks) < 0.97
