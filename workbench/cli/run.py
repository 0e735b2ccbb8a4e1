"""`golden-region run`."""

import json
import math
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from workbench.core.errors import InputError
from workbench.files.atomic import check_writable
from workbench.files.scenarios import read_scenario
from workbench.library.checkpoint import earlier_budgets, saved_run
from workbench.library.drive import drive
from workbench.library.workers import worker_count


def run(
    scenario: Annotated[Path, Argument(help="A scenario file (TOML).")],
    out: Annotated[
        Path | None, Option(help="Keep the run here. One that is there goes on, if budget is left.")
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Start afresh, and replace what is at --out.")
    ] = False,
    workers: Annotated[
        int, Option(help="Processes that make replications; -1 for one on each processor.")
    ] = 1,
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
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
    except KeyboardInterrupt:
        kept = f" The same command continues from {out}." if out else ""
        print(f"Interrupted after {started.spent} replications.{kept}", file=sys.stderr)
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
        print(json.dumps(report))
        return
    interval = f"95% interval {low:.6g} to {high:.6g}" if math.isfinite(low) else "no interval"
    print(f"Best design   {problem.space.describe(result.x)}")
    print(f"Estimate      {result.fun:.6g} ({interval})")
    print(f"True value    {true_value:.6g} (the optimum is {surface.best:.6g})")
    print(f"Replications  {result.nfev}")
    print(result.message)
    if result.guarantee:
        print(result.guarantee)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print("golden-region: warning:", message, file=sys.stderr)
