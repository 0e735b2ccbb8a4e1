from urllib.parse import parse_qsl

import pytest

from tests.studies.selection import run_to_end
from workbench.core.errors import InputError
from workbench.ui.common.links import from_text
from workbench.ui.pages.select.settings import SelectPageSettings


def test_a_link_holds_every_setting():
    run = "v=1&problem=branin&noise.level=2"
    values = {"means": "1 2.5", "run": f"http://host/?{run}", "compare": "ocba,kn", "data.delta": 2}
    settings, _ = SelectPageSettings.from_link(values)
    fields = {key: from_text(text) for key, text in parse_qsl(settings.query())}
    assert [fields.pop("v"), *map(fields.get, values)] == [1, [1, 2.5], run, ["kn", "ocba"], 2]
    reopened, faults = SelectPageSettings.from_link(fields)
    assert (reopened.query(), faults) == (settings.query(), [])


def test_bad_fields_are_named_and_left_out():
    bad = {"k": 10**9, "repeats": "abc", "compare": [["kn"]], "sead": 1, "data.delta": -1}
    settings, faults = SelectPageSettings.from_link(bad | {"gap": 2})
    assert all(key in fault for key, fault in zip(bad, faults, strict=True))
    assert settings.query() == SelectPageSettings().with_value("gap", 2).query()


def test_an_explore_run_is_made_once_for_any_number_of_its_points():
    settings, _ = SelectPageSettings.from_link(
        {"designs": "explore", "run": "method=random&budget=100"}
    )
    assert run_to_end(settings.designs()).k == 10
    assert list(settings.with_value("k", 3).designs()) == []


@pytest.mark.parametrize("run", ["budget=1000000", "v=2", "/etc/passwd"])
def test_a_bad_explore_link_is_refused(run):
    with pytest.raises(InputError, match="the Explore link: "):
        run_to_end(SelectPageSettings.from_link({"designs": "explore", "run": run})[0].designs())
