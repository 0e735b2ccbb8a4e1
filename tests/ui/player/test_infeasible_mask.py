"""The infeasible part of saved runs, against areas from geometry."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import workbench
from tests.support import bowl
from workbench.ui.player.stage_slice import SliceRequest, StageSlice


@pytest.fixture
def saved_run(tmp_path):
    def saved_run(bounds, constraints, **keywords):
        plan = {"method": "random", "budget": 20, "seed": 1, "checkpoint": tmp_path / "run.npz"}
        workbench.minimize(bowl, bounds, constraints=constraints, **plan, **keywords)
        return workbench.load(tmp_path / "run.npz")

    return saved_run


def mask_of(result, **request):
    return StageSlice(result.trace, None, SliceRequest(**request)).view_message()["infeasible"]


def corners(mask):
    return mask["rings"]["xy"].reshape(-1, 2)


def area(mask):
    rings = np.split(corners(mask), mask["rings"]["starts"][1:-1])
    return sum(x[:-1] @ y[1:] - x[1:] @ y[:-1] for x, y in map(np.transpose, rings)) / 2


def test_the_mask_has_the_area_of_a_corner_and_a_disc(saved_run):
    disc = NonlinearConstraint(lambda x: (x - 3) @ (x - 3), 4, np.inf)
    result = saved_run([(0, 10)] * 2, [LinearConstraint([1, 1], ub=15), disc])
    assert area(mask_of(result)) == pytest.approx(0.125 + np.pi * 0.04, abs=0.002)
    assert not mask_of(result)["unmapped"]


def test_the_mask_of_one_variable_is_a_band(saved_run):
    result = saved_run([(0, 2)], NonlinearConstraint(lambda x: x[0] ** 2, 0, 2))
    assert area(mask_of(result)) == pytest.approx(1 - 2**0.5 / 2, abs=0.002)


def test_integer_variables_are_masked_cell_by_cell(saved_run):
    # Of the 16 designs, (3, 3) breaks the first and (0, 0) the second. Others lie on the limits.
    constraints = [LinearConstraint([1, 1], ub=5), NonlinearConstraint(lambda x: x @ x, 1, np.inf)]
    result = saved_run([(0, 3)] * 2, constraints, integrality=True)
    assert area(mask_of(result)) == pytest.approx(2 / 16, abs=0.005)


def test_slices_of_five_variables_are_masked_or_marked_as_unmapped(saved_run):
    constraints = [
        NonlinearConstraint(lambda x: x[0] - x[3], 0, 2),
        LinearConstraint([0, 0, 0, 0, 1], 0.2),
    ]
    result = saved_run([(0, 1)] * 5, constraints)
    assert area(mask_of(result)) == pytest.approx(result.x[3], abs=0.002)
    assert corners(mask_of(result, centre=True)).max(axis=0) == pytest.approx([0.5, 1], abs=0.002)
    swapped = mask_of(result, centre=True, axes=(1, 0))
    assert corners(swapped).max(axis=0) == pytest.approx([1, 0.5], abs=0.002)
    partial = mask_of(result, axes=(0, 4))
    assert (partial["unmapped"], area(partial)) == (True, pytest.approx(0.2, abs=0.002))


def test_without_constraints_there_is_no_mask(saved_run):
    assert mask_of(saved_run([(0, 1)] * 2, None)) is None
