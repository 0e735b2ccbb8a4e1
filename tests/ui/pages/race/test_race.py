from urllib.parse import parse_qsl

import pytest

from workbench.core.errors import InputError
from workbench.ui.pages.race.settings import RaceSettings


def opened(**fields):
    pairing = RaceSettings()
    return pairing, pairing.open(fields)


def both(pairing, key):
    return [scenario.flat()[key] for scenario in pairing.scenarios.values()]


def test_a_link_opens_the_same_race_again():
    pairing, faults = opened()
    assert (both(pairing, "method"), faults) == (["golden-region", "genetic"], [])
    pairing.change("problem", "bowl")
    pairing.change("dimension", 5)
    pairing.change("method", "tabu", "a")
    fields = dict(parse_qsl(pairing.query()))
    again, faults = opened(a=fields["a"], b=fields["b"])
    assert (again.query(), faults) == (pairing.query(), [])
    assert both(again, "method") + both(again, "dimension") == ["tabu", "genetic", 5, 5]


def test_bad_fields_are_named_with_their_lane_and_the_problem_is_shared():
    pairing, faults = opened(a="problem=branin&budget=1e9", b="problem=bowl&method=tabu", c=1)
    assert both(pairing, "problem") == ["branin", "branin"]
    assert [fault[:9] for fault in faults[1:]] == ["a: budget", "b: proble"]
    assert "'c'" in faults[0]
    assert opened(a=[1])[1] == ["a: it holds no settings"]


@pytest.mark.parametrize(("key", "value"), [("dimension", 20), ("seed", -1), ("method", "x")])
def test_a_change_that_either_lane_refuses_is_made_in_neither(key, value):
    pairing, faults = opened(a="problem=bowl&method=random", b="budget=100000")
    before = pairing.query()
    with pytest.raises(InputError):
        pairing.change(key, value)
    assert (pairing.query(), faults) == (before, [])
