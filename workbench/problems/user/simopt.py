"""`simopt = "SSCONT-1"`: a problem from SimOpt's directory, with its default factors."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError, unknown_name_message
from workbench.problems.surface import Surface
from workbench.problems.user.simopt_adapter import NOT_INSTALLED, SimOptAdapter

KEYS: tuple[str, ...] = ()

_READS_A_FILE = "ERM-EXAMPLE-1"
_MODULUS = 4294944443
"""The smaller of MRG32k3a's two. Six positive numbers below it are a valid state."""


def available() -> bool:
    """Whether the extra is installed. It imports nothing."""
    return find_spec("simopt") is not None and find_spec("mrg32k3a") is not None


def catalogue() -> dict[str, str]:
    """The title of each problem that we support. The first call imports SimOpt, which is slow."""
    titles = {}
    for name in sorted(_directory()) if available() else ():
        with suppress(InputError):
            titles[name] = _reading(name).problem.class_name
    return titles


def defaults(table: dict[str, Any]) -> dict[str, Any]:
    reading = _named(table)
    return {
        "title": reading.problem.class_name,
        "bounds": reading.finite_bounds(),
        "integrality": list(reading.integrality),
        "maximize": reading.maximize,
    }


def equip(surface: Surface, table: dict[str, Any]) -> Surface:
    reading, name = _named(table), table["simopt"]
    reading.check_space(surface.space)
    if surface.maximize != reading.maximize:
        raise InputError(f"problem.maximize must be {str(reading.maximize).lower()} for {name}")
    return replace(
        surface,
        simulator=Replication(name),
        constraints=reading.constraints(),
        description=f"{name} from the SimOpt testbed, with its default factors.",
    )


@dataclass(frozen=True)
class Replication:
    """Only the name goes to another process."""

    name: str

    def __call__(self, x: Floats, rng: np.random.Generator) -> float:
        from mrg32k3a.mrg32k3a import MRG32k3a
        from simopt.base import Solution

        reading = _reading(self.name)
        if not reading.is_feasible(
            x
        ):  # Beyond its constraints, a model may take any time or memory.
            return math.nan
        problem = _built(self.name)  # A model keeps its design and streams, so it is not shared.
        states = rng.integers(1, _MODULUS, (problem.model.n_rngs, 6)).tolist()
        solution = Solution(reading.to_vector(x), problem)
        solution.attach_rngs([MRG32k3a(tuple(state)) for state in states], copy=False)
        problem.simulate(solution)
        return float(solution.objectives[0, 0])


def _directory() -> dict[str, Any]:
    try:
        # Not `simopt.experiment_base`, which loads Matplotlib.
        from simopt.directory import problem_directory
    except ImportError as error:
        raise InputError(NOT_INSTALLED) from error
    return problem_directory


def _named(table: dict[str, Any]) -> SimOptAdapter:
    name, directory = table["simopt"], _directory()
    if not isinstance(name, str) or name not in directory:
        raise InputError(unknown_name_message("SimOpt problem", name, catalogue()))
    return _reading(name)


@cache
def _reading(name: str) -> SimOptAdapter:
    if name == _READS_A_FILE:
        raise InputError(f"SimOpt's {name} is not supported: it reads a file that is not installed")
    return SimOptAdapter(_built(name))


def _built(name: str) -> Any:
    problem = _directory()[name]()
    problem.model.model_created()
    return problem
