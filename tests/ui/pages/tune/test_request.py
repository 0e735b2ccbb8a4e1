from urllib.parse import parse_qsl

import pytest

from workbench.core.errors import InputError
from workbench.studies.trial import Trial
from workbench.ui.common import links
from workbench.ui.common.settings import parse_app_scenario
from workbench.ui.pages.tune.request import KEYS, SweepRequest

START = parse_app_scenario({"budget": 50})


def test_usual_values_are_the_stops_and_the_starting_value():
    start = parse_app_scenario({"options.replications": 7})
    assert SweepRequest().axes(start)[0].values == [1, 2, 3, 4, 5, 7, 10, 20]
    assert (
        SweepRequest("options.final_replications").field_texts(start)["values"].startswith("auto,")
    )


def test_typed_numbers_are_sorted_and_a_new_option_forgets_them():
    question = (
        SweepRequest().with_field("vary", "spread", START).with_field("values", ".2, 0.01,1", START)
    )
    assert (question.vary, question.axes(START)[0].values) == ("options.spread", [0.01, 0.2, 1])
    assert question.with_field("vary", "regions", START).values == ""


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
    question, faults = SweepRequest.from_link(fields, START)
    written = {key: links.from_text(text) for key, text in parse_qsl(question.query(START))}
    again = parse_app_scenario(
        {key: value for key, value in written.items() if key not in (*KEYS, "v")}
    )
    assert (faults, again.flatten()) == ([], START.flatten())
    assert ("values" in written) == (question.vary != "coefficients")
    assert SweepRequest.from_link(written, again)[0].axes(again) == question.axes(START)


@pytest.mark.parametrize(
    ("key", "value"),
    [("vary", "<b>"), ("vary", {}), ("vary", "cuts"), ("values", "1,x"), ("values", 3),
     ("vary2", "replications"), ("vary2", "coefficients"), ("measure", [1]), ("runs", 0)],
)  # fmt: skip
def test_a_bad_field_is_named_and_left_out(key, value):
    question, faults = SweepRequest.from_link({key: value}, START)
    assert question == SweepRequest()
    assert [fault.partition(":")[0] for fault in faults] == [key]


def test_an_option_of_lists_cannot_be_varied():
    question, faults = SweepRequest.from_link({"vary": "sites", "values": "[1],[2]"}, START)
    assert (question, len(faults)) == (SweepRequest(), 1)


def test_options_that_another_method_lacks_are_dropped():
    random = parse_app_scenario({"method": "random"})
    assert SweepRequest("coefficients").fitted_to(random) == SweepRequest()
    assert SweepRequest("options.batch", "1,2", "options.regions").fitted_to(
        random
    ) == SweepRequest("options.batch", "1,2")


def test_every_choice_has_its_own_label_and_starts_from_the_scenario(method):
    start = parse_app_scenario({"method": method, "budget": 50, "selection.period": 7})
    first, second = SweepRequest().choices(start)
    assert len(set(first.values())) == len(first)
    assert "options.replications" in set(first) - set(second)
    values = f"{start.plan.options.replications},19"
    assert SweepRequest(values=values).build_tuning(start).cells[
        0
    ].results.trial == Trial.from_scenario(start, 1)


def test_too_much_work_is_refused():
    with pytest.raises(InputError, match="the app makes at most 40,000"):
        SweepRequest("coefficients", runs=1000).build_tuning(START)
