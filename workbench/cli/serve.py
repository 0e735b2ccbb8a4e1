"""`golden-region serve`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from workbench.cli.flags import Scheduler, Workers
from workbench.cli.variables import Bounds, Integer, Maximize, read_variables
from workbench.core.errors import InputError
from workbench.core.space import Space
from workbench.execution.cluster import open_executor
from workbench.execution.replications import worker_count
from workbench.files.scenarios import read_trusted_toml
from workbench.problems.user.definition import with_defaults
from workbench.problems.user.trust import (
    CODE_KEYS,
    TrustedDefinition,
    mark_trusted,
    register_served,
)
from workbench.scenarios.plan import USER_PROBLEM_PLAN
from workbench.scenarios.scenario import Scenario


def serve(
    sources: Annotated[
        list[str] | None,
        Argument(metavar="[SOURCE]...", help="model.py:simulate, or a scenario file (TOML)."),
    ] = None,
    bounds: Bounds = None,
    integer: Integer = None,
    maximize: Maximize = False,
    lessons: Annotated[
        Path | None,
        Option(metavar="FOLDER", help="Your own lessons, in place of the built-in ones."),
    ] = None,
    port: Annotated[
        int | None,
        Option(min=0, max=65535, help="By default 5006, or any free port if that is taken."),
    ] = None,
    address: Annotated[
        str, Option(help="Where to listen. 0.0.0.0 lets in other machines.")
    ] = "127.0.0.1",
    prefix: Annotated[str, Option(help="A path to serve under, such as /class.")] = "",
    origin: Annotated[
        list[str] | None,
        Option(metavar="HOST", help="The host in visitors' address bars, behind a proxy."),
    ] = None,
    basic_auth: Annotated[
        str | None,
        Option(
            envvar="PANEL_BASIC_AUTH",
            metavar="PASSWORD|FILE.json",
            help="Ask visitors for this password, or for their own from a file.",
        ),
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open a browser.")] = False,
    workers: Workers = -1,
    scheduler: Scheduler = None,
) -> None:
    """Serve the app, with your own problems. Compare and Tune use the workers, or the cluster."""
    given = [(source, _read(source)) for source in sources or ()]
    if bounds or integer or maximize:
        own = [values for _, values in given if isinstance(values["problem"], TrustedDefinition)]
        if not own:
            raise InputError(
                "--bounds, --integer and --maximize describe your own problem: name it, as in "
                "`golden-region serve model.py:simulate`"
            )
        if len(own) > 1:
            raise InputError(
                f"--bounds, --integer and --maximize describe one problem, and {len(own)} of your "
                "own are named: give each its bounds in its own file"
            )
        _amend(own[0]["problem"], bounds, integer, maximize)
    openings = [_offer(source, values) for source, values in given]

    from workbench.ui.pages.learn.course import COURSE
    from workbench.ui.server.background_study import (
        SHARED_WORKERS,  # The web stack is slow to import.
    )
    from workbench.ui.server.serving import ServerConfig, serve_app

    if lessons:
        COURSE.load(lessons)
        openings.append(("Your lessons", "learn"))
    with open_executor(worker_count(workers), scheduler) as found, closing(SHARED_WORKERS):
        SHARED_WORKERS.use(*found)
        serve_app(
            ServerConfig(port, address, prefix, not no_browser, origin or (), basic_auth), openings
        )


def _read(source: str) -> dict[str, Any]:
    path = Path(source)
    if path.suffix.lower() == ".py" and ":" not in path.name:
        raise InputError(f"name the function as well, as in {source}:simulate")
    if ":" in path.name and not path.is_file():
        return {"problem": mark_trusted({"function": source}, Path())} | USER_PROBLEM_PLAN
    values = read_trusted_toml(path)
    if "problem" not in values:
        raise InputError(f"{path} names no problem: serve takes scenarios and functions")
    return values


def _amend(table: TrustedDefinition, bounds: Bounds, integer: Integer, maximize: bool) -> None:
    """The flags override what the model or the scenario says."""
    said, declared = with_defaults(table), None
    if "bounds" in said:
        declared = Space.from_bounds(said["bounds"], said.get("integrality"))
    variables = read_variables(bounds, integer, declared)
    if variables and not integer:
        del variables["integrality"]
    table |= variables | ({"maximize": True} if maximize else {})


def _offer(source: str, values: dict[str, Any]) -> tuple[str, str]:
    """Serves the problem. Returns its title, and the link that opens it."""
    from workbench.ui.common.links import to_query
    from workbench.ui.common.settings import parse_app_scenario

    table = values["problem"]
    try:
        if isinstance(table, TrustedDefinition) and table.keys() & CODE_KEYS:
            said = with_defaults(table)
            name = said["function"].rpartition(":")[2] if "function" in said else Path(source).stem
            if "function" in said and "bounds" not in said:
                Scenario.parse({key: values[key] for key in values if key != "problem"})
                register_served(table, name)
                return said["title"], "problem?way=function"
            Scenario.parse(values)
            values = values | {"problem": register_served(table, name)}
        scenario = parse_app_scenario(Scenario.parse(values).flatten())
    except InputError as error:
        named = f"{source}: " if Path(source).is_file() else ""
        raise InputError(f"{named}{error}") from None
    return scenario.problem_options.surface().title, f"explore?{to_query(scenario)}"
