from urllib.parse import parse_qsl

import pytest

from workbench.core.errors import InputError
from workbench.studies.trial import Trial
from workbench.ui.common import links
from workbench.ui.common.settings import admit
from workbench.ui.pages.tune.question import KEYS, Question

START = admit({"budget": 50})


def test_usual_values_are_the_stops_and_the_starting_value():
    start = admit({"options.replications": 7})
    assert Question().axes(start)[0].values == [1, 2, 3, 4, 5, 7, 10, 20]
    assert Question("options.final_replications").written(start)["values"].startswith("auto,")


def test_typed_numbers_are_sorted_and_a_new_option_forgets_them():
    question = Question().changed("vary", "spread", START).changed("values", ".2, 0.01,1", START)
    assert (question.vary, question.axes(START)[0].values) == ("options.spread", [0.01, 0.2, 1])
    assert question.changed("vary", "regions", START).values == ""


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
    question, faults = Question.open(fields, START)
    written = {key: links.from_text(text) for key, text in parse_qsl(question.query(START))}
    again = admit({key: value for key, value in written.items() if key not in (*KEYS, "v")})
    assert (faults, again.flat()) == ([], START.flat())
    assert ("values" in written) == (question.vary != "coefficients")
    assert Question.open(written, again)[0].axes(again) == question.axes(START)


@pytest.mark.parametrize(
    ("key", "value"),
    [("vary", "<b>"), ("vary", {}), ("vary", "cuts"), ("values", "1,x"), ("values", 3),
     ("vary2", "replications"), ("vary2", "coefficients"), ("measure", [1]), ("runs", 0)],
)  # fmt: skip
def test_a_bad_field_is_named_and_left_out(key, value):
    question, faults = Question.open({key: value}, START)
    assert question == Question()
    assert [fault.partition(":")[0] for fault in faults] == [key]


def test_an_option_of_lists_cannot_be_varied():
    question, faults = Question.open({"vary": "sites", "values": "[1],[2]"}, START)
    assert (question, len(faults)) == (Question(), 1)


def test_options_that_another_method_lacks_are_dropped():
    random = admit({"method": "random"})
    assert Question("coefficients").moved(random) == Question()
    assert Question("options.batch", "1,2", "options.regions").moved(random) == Question(
        "options.batch", "1,2"
    )


def test_every_choice_has_its_own_label_and_starts_from_the_scenario(method):
    start = admit({"method": method, "budget": 50, "selection.period": 7})
    first, second = Question().choices(start)
    assert len(set(first.values())) == len(first)
    assert "options.replications" in set(first) - set(second)
    values = f"{start.plan.options.replications},19"
    assert Question(values=values).tuning(start).cells[0].tally.trial == Trial.of(start, 1)


def test_too_much_work_is_refused():
    with pytest.raises(InputError, match="the app makes at most 40,000"):
        Question("coefficients", runs=1000).tuning(START)
