"""The stage with constraints and whole values."""

import numpy as np
from playwright.sync_api import expect


def test_the_infeasible_part_is_masked_in_grey(app):
    app.open({"problem": "fenced", "budget": 100, "options.batch": 4})
    app.seek(20)
    expect(app["legend"]).to_contain_text("Infeasible")
    app.set_layers(points=False, saturation=False, candidates=False, borders=False)
    infeasible = app.pixels([(9.2, 9.2), (9.2, 5.8), (5.5, 6.2), (4.2, 6.2)])
    assert infeasible[:, 3].min() > 40
    assert np.ptp(infeasible[:, :3], axis=1).max() < 20
    app["fill"].select_option("none")
    assert app.pixels([(0.8, 0.8), (9.2, 0.8), (0.8, 9.2), (2.5, 5.8)])[:, 3].tolist() == [0] * 4


def test_integer_values_lie_in_the_middles_of_their_cells(app):
    trace = app.open({"problem": "terraces", "budget": 100}).local_trace()
    assert app.plot_geometry()["ranges"] == [[0.5, 8.5], [0, 10]]
    expect(app["legend"]).not_to_contain_text("Infeasible")
    app.check_points(trace, 20)
