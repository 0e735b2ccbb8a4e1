"""`golden-region run`."""

import math
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from workbench.cli.printing import print_json
from workbench.cli.working import Json, Workers
from workbench.core.errors import InputError
from workbench.core.trace import Trace
from workbench.files.atomic import check_writable
from workbench.files.scenarios import read_scenario
from workbench.library.checkpoint import earlier_budgets, saved_run
from workbench.library.drive import drive
from workbench.library.workers import worker_count
from workbench.problems.own.replication import SimulatorError

FREE_KEYS = ("title", "timeout", "on_failure")
"""A problem may differ in these from the saved run that it continues."""


def run(
    scenario: Annotated[Path, Argument(help="A scenario file (TOML).")],
    out: Annotated[
        Path | None, Option(help="Keep the run here. One that is there goes on, if budget is left.")
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Start afresh, and replace what is at --out.")
    ] = False,
    workers: Workers = 1,
    as_json: Json = False,
) -> None:
    """Run a scenario and print its result."""
    parsed, workers = read_scenario(scenario), worker_count(workers)
    if out is not None:
        check_writable(out)
    try:
        saved = None if overwrite else saved_run(out)
    except InputError as error:
        raise InputError(f"{error} (--overwrite replaces it)") from None
    started, problem = parsed.start(earlier=earlier_budgets(saved, parsed.plan.basics.budget))
    if saved is not None:
        _free(saved, parsed.subject.problem)
    kept = f"The same command continues from {out}." if out else ""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            result = drive(
                started,
                problem,
                checkpoint=out,
                saved=saved,
                progress=sys.stderr.isatty(),
                workers=workers,
            )
    except InputError as error:
        if started.spent or out is None:
            raise
        raise InputError(f"{error} (--overwrite replaces it)") from None
    except SimulatorError as error:
        stopped = f"Stopped after {started.spent} replications. {kept}".strip()
        raise SimulatorError(f"{error}\n{stopped}") from None
    except KeyboardInterrupt:
        print(f"Interrupted after {started.spent} replications. {kept}".strip(), file=sys.stderr)
        raise Exit(130) from None

    surface, (low, high) = parsed.subject.surface(), result.interval
    true_value = float(surface.truth(result.x))
    if as_json:
        report: dict[str, Any] = {
            "problem": parsed.subject.problem,
            "method": parsed.plan.basics.method,
            "seed": parsed.plan.basics.seed,
            "names": problem.space.names,
            "x": result.x.tolist(),
            "fun": result.fun,
            "interval": [low, high] if math.isfinite(low) else None,
            "nfev": result.nfev,
            "message": result.message,
            "guarantee": result.guarantee,
            "true_value": true_value,
            "optimum": surface.best,
        }
        print_json(report)
        return
    interval = f"95% interval {low:.6g} to {high:.6g}" if math.isfinite(low) else "no interval"
    print(f"Best design   {problem.space.describe(result.x)}")
    print(f"Estimate      {result.fun:.6g} ({interval})")
    if math.isfinite(true_value):
        optimum = "" if surface.best is None else f" (the optimum is {surface.best:.6g})"
        print(f"True value    {true_value:.6g}{optimum}")
    print(f"Replications  {result.nfev}")
    print(result.message)
    if result.guarantee:
        print(result.guarantee)


def _free(saved: Trace, problem: object) -> None:
    there = (saved.about["problem"] or {}).get("problem")
    if isinstance(there, dict) and isinstance(problem, dict):
        for key in there.keys() & FREE_KEYS:
            there[key] = problem.get(key)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print("golden-region: warning:", message, file=sys.stderr)
