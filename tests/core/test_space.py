"""Reading bounds, and mapping the unit cube onto them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds

from workbench.core.space import Space


@pytest.mark.parametrize(
    ("bounds", "names"),
    [
        ([(0, 1), (-2, 5)], ["x1", "x2"]),
        (np.array([[0, 1], [-2, 5]]), ["x1", "x2"]),
        (Bounds([0, -2], [1, 5]), ["x1", "x2"]),
        ({"rate": (0, 1), "size": [-2, 5]}, ["rate", "size"]),
    ],
)
def test_every_form_of_bounds_is_read(bounds, names):
    expected = {"names": names, "integer": [False, False], "low": [0, -2], "high": [1, 5]}
    assert Space.from_bounds(bounds).to_dict() == expected


@pytest.mark.parametrize(
    "bounds",
    [None, "01", [], (0, 1), [(0, 1, 2)], ["01"], [(0, np.nan)], [(None, 1)], [(-1e308, 1e308)],
     {1: (0, 1)}, [(0, 1)] * 101],
)  # fmt: skip
def test_malformed_bounds_are_refused(bounds):
    with pytest.raises(ValueError, match=r"^bounds "):
        Space.from_bounds(bounds)


@given(st.sets(st.floats(-1e300, 1e300), min_size=2, max_size=2), st.floats(0, 1))
def test_the_cube_maps_into_the_box_and_its_ends_onto_the_bounds(ends, unit):
    low, high = sorted(ends)
    first, inner, last = Space(["x"], [low], [high]).to_user(np.array([[0], [unit], [1]]))[:, 0]
    assert low == first <= inner <= last == high
