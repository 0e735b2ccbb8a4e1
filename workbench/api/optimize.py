"""`minimize`, `maximize` and `Optimizer` search a box for the best design."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench.api.arguments import explain_unknown_keywords, require_bool, seed_or_new
from workbench.api.checkpoint import read_checkpoint, resume
from workbench.api.result import Result
from workbench.api.runner import Callback, final_result, run_to_end
from workbench.core.arrays import Floats
from workbench.core.errors import InputError, quote, unknown_name_message
from workbench.core.loop import Run
from workbench.core.problem import Problem, as_objective
from workbench.core.space import Space
from workbench.core.trace import Trace
from workbench.execution.pool import worker_count
from workbench.problems.user.signature import NO_RNG_REMARK, as_simulator, rng_parameter_kind
from workbench.scenarios.plan import BasicOptions, Plan, over_saved_plan
from workbench.scenarios.scenario import tables_with_key


class _DefaultInt(int):
    """A default that shows as its value, but differs in type from that value given by a caller."""


class _DefaultStr(str):
    """The same as `_DefaultInt`, for text."""


_DEFAULT_BUDGET = _DefaultInt(BasicOptions.budget)
_DEFAULT_METHOD = _DefaultStr(BasicOptions.method)


def _unknown_keyword_message(name: str, known: list[str]) -> str:
    for table in sorted({"options", "selection", "certify"} & set(tables_with_key(name))):
        return f"{name} is no argument: pass it as {table}={{{name!r}: ...}}"
    return unknown_name_message("argument", name, known)


@explain_unknown_keywords(_unknown_keyword_message)
def minimize(
    function: Callable[..., Any],
    bounds: Any,
    *,
    budget: int = _DEFAULT_BUDGET,
    seed: int | None = None,
    method: str = _DEFAULT_METHOD,
    options: Mapping[str, Any] | None = None,
    selection: str | Mapping[str, Any] | None = None,
    certify: float | tuple[float, float] | Mapping[str, Any] | None = None,
    integrality: ArrayLike | Mapping[str, bool] | None = None,
    constraints: Any = None,
    workers: int = 1,
    callback: Callback | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> Result:
    """Searches a box for the design with the lowest expected value.

    Args:
        function: One replication, `function(x)` or `function(x, rng)`, where `x` is a NumPy array.
            It is given `rng`, a NumPy generator, only if it names such a parameter.
        bounds: (low, high) pairs, a `scipy.optimize.Bounds`, or a dict of name to pair.
        budget: The most calls of `function`, for all purposes.
        seed: A whole number that fixes the run. By default a new one is drawn.
        method: A name from `golden-region list`.
        options: The method's options, by key.
        selection: A procedure's name, "none", or the schedule's options by key.
        certify: A tolerance, or {"tolerance": 0.1, "confidence": 0.95}. Half of the budget is then
            kept to test a shortlist on fresh replications, and `guarantee` says what that proved.
        integrality: Which variables take whole values: a bool for each, one for all, or a dict
            of name to bool.
        constraints: A `LinearConstraint`, `NonlinearConstraint` or `Bounds` of `scipy.optimize`,
            a dict such as {"type": "ineq", "fun": g}, or a list of these. No design that breaks
            one is simulated. Constraint functions are called thousands of times, anywhere within
            the bounds, so they should be cheap. NaN counts as infeasible.
        workers: How many processes make replications, or -1 for one on each processor. It does
            not change the result. The option "batch" decides how many can be kept busy.
        callback: Called with the result so far after each step. It ends the search by returning
            a true value or by raising StopIteration.
        checkpoint: A file that keeps each replication as it arrives. The same call goes on from
            it, and with a larger `budget` so does a finished run. Settings that are left out
            are taken from the saved run.
        progress: Whether to draw a progress bar on stderr.

    Raises:
        InputError: A `ValueError` for a bad argument, before any replication is spent.

    An exception from `function`, or Ctrl-C, passes through with the run so far as its
    `partial_result`.
    """
    return _optimize(False, **locals())


@explain_unknown_keywords(_unknown_keyword_message)
def maximize(
    function: Callable[..., Any],
    bounds: Any,
    *,
    budget: int = _DEFAULT_BUDGET,
    seed: int | None = None,
    method: str = _DEFAULT_METHOD,
    options: Mapping[str, Any] | None = None,
    selection: str | Mapping[str, Any] | None = None,
    certify: float | tuple[float, float] | Mapping[str, Any] | None = None,
    integrality: ArrayLike | Mapping[str, bool] | None = None,
    constraints: Any = None,
    workers: int = 1,
    callback: Callback | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> Result:
    """Searches a box for the design with the highest expected value. See `minimize`."""
    return _optimize(True, **locals())


class Optimizer:
    """Makes the same run as `minimize`, with replications that the caller supplies.

    It takes `maximize` and the keywords of `minimize` that describe the run.
    """

    @explain_unknown_keywords(_unknown_keyword_message)
    def __init__(
        self,
        bounds: Any,
        *,
        maximize: bool = False,
        budget: int = _DEFAULT_BUDGET,
        seed: int | None = None,
        method: str = _DEFAULT_METHOD,
        options: Mapping[str, Any] | None = None,
        selection: str | Mapping[str, Any] | None = None,
        certify: float | tuple[float, float] | Mapping[str, Any] | None = None,
        integrality: ArrayLike | Mapping[str, bool] | None = None,
        constraints: Any = None,
    ) -> None:
        self._run = _start_run(require_bool("maximize", maximize), locals())
        self._result: Result | None = None

    @property
    def done(self) -> bool:
        return self._run.done

    def ask(self) -> Floats:
        """Returns the design to replicate next. It stays the same until its value is told."""
        if self.done:
            raise InputError("the run is done, and wants no more replications: call result()")
        return self._run.ask()

    def tell(self, x: ArrayLike, y: float) -> None:
        """Records one replication `y` of the design that `ask` gave. NaN records a failure."""
        asked, space = self.ask(), self._run.context.space
        tolerance = 1e-6 * np.where(space.high > space.low, space.high - space.low, abs(space.low))
        tolerance[space.is_integer] = 1e-6
        try:
            same = np.shape(x) == asked.shape and np.all(abs(np.asarray(x) - asked) <= tolerance)
        except (TypeError, ValueError):
            same = False
        if not same:
            raise InputError(f"x is {quote(x)}, but the design asked for is {asked.tolist()}")
        self._run.tell(as_objective(y))

    def result(self) -> Result:
        """Returns the answer, or the best so far if the run is not done."""
        if not self.done:
            return Result(self._run.trace_so_far())
        self._result = self._result or final_result(self._run.trace)
        return self._result


def _optimize(maximize: bool, function: Callable[..., Any], **arguments: Any) -> Result:
    callback, checkpoint = arguments["callback"], arguments["checkpoint"]
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be callable, not {quote(callback)}")
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise InputError(f"checkpoint must be a path, not {quote(checkpoint)}")
    workers = worker_count(arguments["workers"])
    path = None if checkpoint is None else Path(checkpoint)
    saved = read_checkpoint(path)
    run = _start_run(maximize, arguments, saved, path)
    problem = Problem(run.context.space, as_simulator(function), maximize)
    if run.search.options.common_random_numbers and not rng_parameter_kind(function):
        run.remarks.append(NO_RNG_REMARK)
    return run_to_end(
        run,
        problem,
        checkpoint=path,
        saved=saved,
        callback=callback,
        progress=bool(arguments["progress"]),
        workers=workers,
    )


def _start_run(
    maximize: bool, arguments: dict[str, Any], saved: Trace | None = None, path: Path | None = None
) -> Run:
    space = Space.from_bounds(arguments["bounds"], arguments["integrality"])
    given = {k: v for k, v in arguments.items() if not isinstance(v, _DefaultInt | _DefaultStr)}
    if given["seed"] is None:
        del given["seed"]
    if saved is not None:
        given = over_saved_plan(given, saved.about["plan"])
    plan = Plan.parse(given | {"seed": seed_or_new(given.get("seed"))}, space)
    start = partial(plan.start, space, maximize, constraints=arguments["constraints"])
    return resume(start, plan.basics.budget, saved, path)
