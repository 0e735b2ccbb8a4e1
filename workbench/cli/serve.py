"""`golden-region serve`."""

from typing import Annotated

from typer import Option

from workbench.cli.working import Scheduler, Workers
from workbench.experiments.many.executors import executor_for
from workbench.library.workers import worker_count


def serve(
    port: Annotated[
        int | None,
        Option(min=0, max=65535, help="By default 5006, or any free port if that is taken."),
    ] = None,
    address: Annotated[
        str, Option(help="Where to listen. 0.0.0.0 lets in other machines.")
    ] = "127.0.0.1",
    prefix: Annotated[str, Option(help="A path to serve under, such as /class.")] = "",
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open a browser.")] = False,
    workers: Workers = -1,
    scheduler: Scheduler = None,
) -> None:
    """Serve the app. Its Compare and Tune pages use the workers, or the cluster."""
    from workbench.ui.background import POOL  # The web stack is slow to import.
    from workbench.ui.server import serve_app

    with executor_for(worker_count(workers), scheduler) as found:
        POOL.use(*found)
        serve_app(port=port, address=address, prefix=prefix, browser=not no_browser)
