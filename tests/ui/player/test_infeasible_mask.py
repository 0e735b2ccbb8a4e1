"""The infeasible part of saved runs, against areas from geometry."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import workbench
from tests.support import bowl
from workbench.ui.player.stage_slice import SliceRequest, StageSlice


@pytest.fixture
def saved(tmp_path):
    def saved(bounds, constraints, **keywords):
        plan = {"method": "random", "budget": 20, "seed": 1, "checkpoint": tmp_path / "run.npz"}
        workbench.minimize(bowl, bounds, constraints=constraints, **plan, **keywords)
        return workbench.load(tmp_path / "run.npz")

    return saved


def veil(result, **viewpoint):
    return StageSlice(result.trace, None, SliceRequest(**viewpoint)).view_message()["infeasible"]


def corners(veil):
    return veil["rings"]["xy"].reshape(-1, 2)


def area(veil):
    rings = np.split(corners(veil), veil["rings"]["starts"][1:-1])
    return sum(x[:-1] @ y[1:] - x[1:] @ y[:-1] for x, y in map(np.transpose, rings)) / 2


def test_a_corner_and_a_disc(saved):
    pond = NonlinearConstraint(lambda x: (x - 3) @ (x - 3), 4, np.inf)
    result = saved([(0, 10)] * 2, [LinearConstraint([1, 1], ub=15), pond])
    assert area(veil(result)) == pytest.approx(0.125 + np.pi * 0.04, abs=0.002)
    assert not veil(result)["unmapped"]


def test_one_variable(saved):
    result = saved([(0, 2)], NonlinearConstraint(lambda x: x[0] ** 2, 0, 2))
    assert area(veil(result)) == pytest.approx(1 - 2**0.5 / 2, abs=0.002)


def test_whole_values_are_veiled_cell_by_cell(saved):
    # Of the 16 designs, (3, 3) breaks the first and (0, 0) the second. Others lie on the limits.
    rules = [LinearConstraint([1, 1], ub=5), NonlinearConstraint(lambda x: x @ x, 1, np.inf)]
    result = saved([(0, 3)] * 2, rules, integrality=True)
    assert area(veil(result)) == pytest.approx(2 / 16, abs=0.005)


def test_slices_of_five_variables_and_one_without_a_map(saved):
    rules = [
        NonlinearConstraint(lambda x: x[0] - x[3], 0, 2),
        LinearConstraint([0, 0, 0, 0, 1], 0.2),
    ]
    result = saved([(0, 1)] * 5, rules)
    assert area(veil(result)) == pytest.approx(result.x[3], abs=0.002)
    assert corners(veil(result, centre=True)).max(axis=0) == pytest.approx([0.5, 1], abs=0.002)
    swapped = veil(result, centre=True, axes=(1, 0))
    assert corners(swapped).max(axis=0) == pytest.approx([1, 0.5], abs=0.002)
    partial = veil(result, axes=(0, 4))
    assert (partial["unmapped"], area(partial)) == (True, pytest.approx(0.2, abs=0.002))


def test_without_constraints_there_is_no_veil(saved):
    assert veil(saved([(0, 1)] * 2, None)) is None
