"""The rows of the Repeat view's table."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.studies.selection import make_experiment
from workbench.selection.registry import PROCEDURES
from workbench.studies.dispatch import Dispatcher
from workbench.studies.selection.macroreplications import SelectionStudy
from workbench.ui.pages.select.repeat import _table_row


def repeated(procedure, repeats=2, **settings):
    study = SelectionStudy([make_experiment(procedure, **settings)], repeats)
    with ThreadPoolExecutor(1) as pool:
        list(study.run(Dispatcher(pool, 1)))
    return _table_row(study.performances()[0])


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_it_says_that_all_tie_unless_intervals_can_still_miss(procedure):
    row = repeated(procedure, k=3, gap=0)
    has_intervals = procedure in ("mca", "mcb", "mcc")
    assert row["correct_means"] == ("all intervals cover" if has_intervals else "any pick: all tie")


@pytest.mark.parametrize(
    ("procedure", "settings", "criterion"),
    [
        ("rinott", {"gap": 0.2}, "any pick: all are within 0.5 of the best"),
        ("rinott", {"gap": 0.5}, "picks within 0.5 of the best"),
        ("ordinal", {"good": 2}, "any pick: all are good"),
        ("ordinal", {"k": 10}, "any pick: all are good"),
        ("ordinal", {"designs": "spaced", "good": 2}, "keeps a good design"),
    ],
)
def test_it_says_when_no_pick_can_be_wrong(procedure, settings, criterion):
    assert repeated(procedure, **{"k": 3} | settings)["correct_means"] == criterion


def test_the_posterior_procedure_is_judged_by_delta_and_has_no_nominal_level():
    row = repeated("posterior", 20, designs="own", means=[0, 0.001, 9])
    assert (row["correct_means"], row["correct"]) == ("picks within 0.5 of the best", 20)
    assert np.isnan(row["nominal"])
    assert "posterior probability of 0.95" in row["remarks"]
    assert "guarantee" not in row["remarks"]
