"""Parsing and validation of declared options."""

import json

import numpy as np
import pytest

from workbench.core.errors import InputError
from workbench.core.options import Options, boolean, choice, integer, number


class Example(Options):
    count = integer(2, (1, 10), "Count", "How many.")
    share = number(None, (0, 1), "Share", "How much.", closed=(False, True), unset="auto")
    shape = choice("round", {"round": "Round", "square": "Square"}, "Shape", "Which.")
    visible = boolean(False, "Visible", "Whether.")


def test_values_become_built_in_types():
    values = {
        "count": 3.0,
        "share": np.float32(0.5),
        "shape": np.str_("square"),
        "visible": np.True_,
    }
    text = json.dumps(Example.parse(values).to_dict())
    assert text == '{"count": 3, "share": 0.5, "shape": "square", "visible": true}'
    assert Example.parse({"share": "auto"}).share is None


@pytest.mark.parametrize("value", [0, 11, 2.5, True, "3", None, np.nan, np.inf, [3], 10**400])
def test_a_whole_number_within_bounds_is_required(value):
    with pytest.raises(InputError, match=r"^count must be a whole number from 1 to 10, not "):
        Example.parse({"count": value})


def test_one_error_names_every_fault():
    with pytest.raises(InputError) as caught:
        Example.parse({"cuont": 1, "share": 0, "shape": "sqare", "visible": 1}, "options.")
    assert caught.value.faults == (
        "unknown options key 'cuont' (did you mean 'count'?)",
        'options.share must be a number above 0 and at most 1, or "auto", not 0',
        "unknown options.shape 'sqare' (did you mean 'square'?)",
        "options.visible must be true or false, not 1",
    )
