"""Taking a run to its end with a simulator, and losing nothing if it does not get there."""

import sys
import warnings
from collections.abc import Callable
from contextlib import closing, nullcontext, suppress
from pathlib import Path

from tqdm import tqdm

from workbench.api.checkpoint import Inbox, check_same, is_finished
from workbench.api.result import Result
from workbench.core.errors import AllFailedError, InputError
from workbench.core.loop import Run
from workbench.core.problem import Problem
from workbench.core.replay import replay
from workbench.core.trace import Trace
from workbench.execution.replications import Workers


def run_to_end(
    run: Run,
    problem: Problem,
    *,
    checkpoint: Path | None = None,
    saved: Trace | None = None,
    callback: Callable[[Result], object] | None = None,
    progress: bool = False,
    workers: int = 1,
) -> Result:
    """Continues from `saved`, and keeps each replication in `checkpoint`."""
    if saved is not None:
        check_same(run.trace, saved, checkpoint)
        if is_finished(saved) and saved.about["plan"]["budget"] == run.budget:
            return final_result(saved)
        replay(run, saved)
    if callback is not None:
        run.on_step = lambda: _consult(run, callback)
    checkpoint = checkpoint and checkpoint.absolute()  # The simulator may change the directory.
    pool = Workers(run, problem, workers) if workers > 1 else None
    if workers > run.iteration_size:
        warnings.warn(
            f"workers is {workers}, but an iteration has only {run.iteration_size} replications to share "
            'out: raise the option "batch" to keep them all busy',
            stacklevel=_users_level(),
        )
    inbox = Inbox(run, saved, checkpoint, workers)
    try:
        total, unit = run.budget, " replications"
        with (
            closing(inbox),
            pool or nullcontext(),
            tqdm(total=total, initial=run.spent, unit=unit, disable=not progress) as bar,
        ):
            while not run.done:
                if pool:
                    pool.fetch(inbox)
                elif run.spent not in inbox:
                    order = run.order()
                    inbox.put(order, run.replicate(problem, order))
                inbox.pass_on()
                bar.update()
    except BaseException as error:
        _hand_over(error, Result(inbox.so_far()), checkpoint if inbox.begun else None)
        raise
    try:
        if checkpoint is not None:
            Result(run.trace).save(checkpoint)
    except BaseException as error:
        _hand_over(error, Result(run.trace), None)
        raise
    return final_result(run.trace)


def final_result(trace: Trace) -> Result:
    """The result of a finished run, with a warning or an error if replications failed."""
    result = Result(trace)
    if result.nfail == result.nfev:
        error = AllFailedError(f"all {result.nfev} replications failed: each gave NaN or infinity")
        _hand_over(error, result, None)
        raise error
    if result.nfail:
        warnings.warn(
            f"{result.nfail} of {result.nfev} replications gave NaN or infinity and were left out",
            stacklevel=_users_level(),
        )
    return result


def _users_level() -> int:
    """The `stacklevel` at which our caller's warning names the first line outside this package."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("workbench."):
        level, frame = level + 1, frame.f_back
    return level


def _consult(run: Run, callback: Callable[[Result], object]) -> None:
    try:
        enough = callback(Result(run.trace_so_far()))
    except StopIteration:  # SciPy's way to stop.
        enough = True
    if enough:
        run.stop("Stopped by the callback.")


def _hand_over(error: BaseException, result: Result, checkpoint: Path | None) -> None:
    """Leaves the run so far on the exception, and in the checkpoint if that can be written."""
    vars(error)["partial_result"] = result
    note = f"The {result.nfev} observations so far are in this exception's partial_result."
    if checkpoint is not None:
        with suppress(OSError, InputError):  # Its log then stays, and has them all.
            result.save(checkpoint)
        note += f" They are saved in {checkpoint}: run the same again to go on."
    error.add_note(note)
