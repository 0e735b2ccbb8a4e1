"""What the visitor asks to tune: its values, its edits and its link."""

from urllib.parse import parse_qsl

import pytest

from workbench.core.errors import InputError
from workbench.studies.trial import Trial
from workbench.ui.common import links
from workbench.ui.common.settings import parse_app_scenario
from workbench.ui.pages.tune.request import REQUEST_KEYS, SweepRequest

START = parse_app_scenario({"budget": 50})


def test_default_values_are_the_stops_and_the_starting_value():
    start = parse_app_scenario({"options.replications": 7})
    assert SweepRequest().axes(start)[0].values == [1, 2, 3, 4, 5, 7, 10, 20]
    texts = SweepRequest("options.final_replications").field_texts(start)
    assert texts["values"].startswith("auto,")


def test_typed_numbers_are_sorted_and_a_new_option_forgets_them():
    request = SweepRequest().with_field("vary", "spread", START)
    request = request.with_field("values", ".2, 0.01,1", START)
    assert (request.vary, request.axes(START)[0].values) == ("options.spread", [0.01, 0.2, 1])
    assert request.with_field("vary", "regions", START).values == ""


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"vary": "coefficients", "measure": "hit", "runs": 3},
        {"vary": "selection.gamma", "vary2": "corners"},
        {"vary": "partition", "values": "voronoi,grid", "vary2": "regions", "values2": [4, 9]},
    ],
)
def test_a_link_spells_the_sweep_out_and_opens_it_again(fields):
    request, faults = SweepRequest.from_link(fields, START)
    link = {key: links.from_text(text) for key, text in parse_qsl(request.query(START))}
    again = parse_app_scenario(
        {key: value for key, value in link.items() if key not in (*REQUEST_KEYS, "v")}
    )
    assert (faults, again.flatten()) == ([], START.flatten())
    assert ("values" in link) == (request.vary != "coefficients")
    assert SweepRequest.from_link(link, again)[0].axes(again) == request.axes(START)


@pytest.mark.parametrize(
    ("key", "value"),
    [("vary", "<b>"), ("vary", {}), ("vary", "cuts"), ("values", "1,x"), ("values", 3),
     ("vary2", "replications"), ("vary2", "coefficients"), ("measure", [1]), ("runs", 0)],
)  # fmt: skip
def test_a_bad_field_is_named_and_left_out(key, value):
    request, faults = SweepRequest.from_link({key: value}, START)
    assert request == SweepRequest()
    assert [fault.partition(":")[0] for fault in faults] == [key]


def test_an_option_of_lists_cannot_be_varied():
    request, faults = SweepRequest.from_link({"vary": "sites", "values": "[1],[2]"}, START)
    assert (request, len(faults)) == (SweepRequest(), 1)


def test_options_that_another_method_lacks_are_dropped():
    random = parse_app_scenario({"method": "random"})
    assert SweepRequest("coefficients").fitted_to(random) == SweepRequest()
    two_axes = SweepRequest("options.batch", "1,2", "options.regions")
    assert two_axes.fitted_to(random) == SweepRequest("options.batch", "1,2")


def test_every_choice_has_a_distinct_label_and_starts_from_the_scenario(method):
    start = parse_app_scenario({"method": method, "budget": 50, "selection.period": 7})
    first, second = SweepRequest().choices(start)
    assert len(set(first.values())) == len(first)
    assert "options.replications" in set(first) - set(second)
    values = f"{start.plan.options.replications},19"
    tuning = SweepRequest(values=values).build_tuning(start)
    assert tuning.cells[0].results.trial == Trial.from_scenario(start, 1)


def test_too_much_work_is_refused():
    with pytest.raises(InputError, match="the app makes at most 40,000"):
        SweepRequest("coefficients", runs=1000).build_tuning(START)
