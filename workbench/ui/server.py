"""Serving pages."""

import asyncio
import errno
import ipaddress
import logging
import socket
import traceback
import webbrowser
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any

from panel.io.server import get_server
from tornado.websocket import WebSocketClosedError

from workbench.core.errors import InputError
from workbench.ui.runs.engine import SHARED
from workbench.ui.shell import PAGES, TITLE, UNLISTED

USUAL_PORT = 5006
Openings = Sequence[tuple[str, str]]
"""Titles with relative links, to be printed. The browser opens the first."""


def serve_app(
    *, port: int | None, address: str, prefix: str, browser: bool, openings: Openings = ()
) -> None:
    SHARED[0].warm()
    paths = PAGES | UNLISTED
    pages = {f"/{p}": getattr(import_module(f"workbench.ui.{p}"), f"{p}_page") for p in paths}
    pages = {"/": next(iter(pages.values())), **pages}
    serve(pages, port=port, address=address, prefix=prefix, browser=browser, openings=openings)


def serve(
    pages: Mapping[str, Callable[[], Any]],
    *,
    port: int | None = None,
    address: str = "127.0.0.1",
    prefix: str = "",
    browser: bool = True,
    openings: Openings = (),
) -> None:
    """Serves until Ctrl-C, after printing where."""
    port = _free_port(address, port)
    host = f"[{address}]" if ":" in address else address
    # Off loopback we cannot know by what name visitors reach us. BOKEH_ALLOW_WS_ORIGIN overrides.
    names = {"localhost", "127.0.0.1", *([] if ":" in address else [address])}
    origins = [f"{name}:{port}" for name in names] if _is_loopback(address) else ["*"]
    prefix = f"/{prefix.strip('/')}".rstrip("/")
    server = get_server(
        dict(pages), port=port, address=address, websocket_origin=origins, prefix=prefix,
        title=TITLE, location=False,
    )  # fmt: skip
    server.io_loop.asyncio_loop.set_exception_handler(_log_unless_closed)
    for name in ("bokeh.server.protocol_handler", "bokeh.server.views.ws", "tornado.application"):
        logging.getLogger(name).addFilter(_is_news)
    server.start()
    url = f"http://{'localhost' if address in ('0.0.0.0', '::', '::1') else host}:{port}{prefix}/"
    print(f"{TITLE} is at {url} (Ctrl-C stops it)", flush=True)
    for title, link in openings:
        print(f"{title}: {url}{link}", flush=True)
    if browser:
        server.io_loop.run_in_executor(
            None, webbrowser.open, url + (openings[0][1] if openings else "")
        )
    with suppress(KeyboardInterrupt):
        server.io_loop.start()
    server.stop()


def _log_unless_closed(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A tab that closes while a run streams to it is no fault."""
    if not isinstance(context.get("exception"), WebSocketClosedError):
        loop.default_exception_handler(context)


def _is_news(record: logging.LogRecord) -> bool:
    """Bokeh complains of every message to or from a tab that has just closed."""
    kind, _, trace = record.exc_info or (None, None, None)
    if kind is AssertionError:
        place = traceback.extract_tb(trace)[-1]
        return not (place.name == "session" and place.filename.endswith("connection.py"))
    return "as connection was closed" not in str(record.msg)


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def _free_port(address: str, port: int | None) -> int:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        with socket.create_server(
            (address, USUAL_PORT if port is None else port), family=family
        ) as s:
            return s.getsockname()[1]
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise InputError(f"cannot listen on address {address!r}: {error.strerror}") from None
        if port is None:
            return _free_port(address, 0)
        raise InputError(f"port {port} is in use: choose another with --port") from None
