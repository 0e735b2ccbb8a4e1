"""`golden-region serve`."""

from typing import Annotated

from typer import Option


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
) -> None:
    """Serve the app."""
    from workbench.ui.server import serve_app  # The web stack is slow to import.

    serve_app(port=port, address=address, prefix=prefix, browser=not no_browser)
