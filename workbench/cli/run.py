"""`golden-region run`."""

import math
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from workbench.api.checkpoint import earlier_budgets, read_checkpoint
from workbench.api.result import Result
from workbench.api.runner import run_to_end
from workbench.cli.flags import Json, Workers
from workbench.cli.printing import print_json
from workbench.core.errors import AllFailedError, InputError
from workbench.core.trace import Trace
from workbench.execution.replications import worker_count
from workbench.files.atomic import check_writable
from workbench.files.scenarios import read_scenario
from workbench.problems.user.replication import SimulatorError
from workbench.scenarios.scenario import Scenario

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
        saved = None if overwrite else read_checkpoint(out)
    except InputError as error:
        raise InputError(f"{error} (--overwrite replaces it)") from None
    started, problem = parsed.start(
        earlier_budgets=earlier_budgets(saved, parsed.plan.basics.budget)
    )
    if saved is not None:
        _free(saved, parsed.problem_options.problem)
    kept = f"The same command continues from {out}." if out else ""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            result = run_to_end(
                started,
                problem,
                checkpoint=out,
                saved=saved,
                progress=sys.stderr.isatty(),
                workers=workers,
            )
    except AllFailedError as error:
        raise SimulatorError(str(error)) from None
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

    report = _report(parsed, result)
    if as_json:
        print_json(report)
    else:
        _print(report, problem.space.format_point(result.x))


def _report(scenario: Scenario, result: Result) -> dict[str, Any]:
    """It has each attribute of the result under its own name."""
    surface, basics = scenario.problem_options.surface(), scenario.plan.basics
    return {
        "problem": scenario.problem_options.problem,
        "method": basics.method,
        "seed": basics.seed,
        "names": surface.space.names,
        "x": result.x.tolist(),
        "fun": result.fun,
        "interval": result.interval if math.isfinite(result.interval[0]) else None,
        "nfev": result.nfev,
        "nfail": result.nfail,
        "message": result.message,
        "guarantee": result.guarantee,
        "shortlist": None if result.shortlist is None else result.shortlist.tolist(),
        "true_value": float(surface.true_value(result.x)),
        "optimum": surface.optimal_value,
    }


def _print(report: dict[str, Any], design: str) -> None:
    ends, best = report["interval"], report["optimum"]
    interval = f"95% interval {ends[0]:.6g} to {ends[1]:.6g}" if ends else "no interval"
    print(f"Best design   {design}")
    print(f"Estimate      {report['fun']:.6g} ({interval})")
    if math.isfinite(report["true_value"]):
        optimum = "" if best is None else f" (the optimum is {best:.6g})"
        print(f"True value    {report['true_value']:.6g}{optimum}")
    print(f"Replications  {report['nfev']}")
    print(report["message"])
    if report["guarantee"]:
        print(report["guarantee"])


def _free(saved: Trace, problem: object) -> None:
    there = (saved.about["problem"] or {}).get("problem")
    if isinstance(there, dict) and isinstance(problem, dict):
        for key in there.keys() & FREE_KEYS:
            there[key] = problem.get(key)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print("golden-region: warning:", message, file=sys.stderr)
