"""Serving pages."""

import asyncio
import errno
import gc
import ipaddress
import logging
import re
import socket
import traceback
import webbrowser
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from panel.io.application import build_applications
from panel.io.server import get_server
from tornado.websocket import WebSocketClosedError

from workbench.core.errors import InputError
from workbench.ui.common.shell import PAGES, TITLE, UNLISTED_PAGES
from workbench.ui.server.auth import SessionThrottle, auth_keywords, limit_sessions
from workbench.ui.server.runs.engine import SHARED_ENGINES

DEFAULT_PORT = 5006
StartLinks = Sequence[tuple[str, str]]
"""Titles with relative links, to be printed. The browser opens the first."""


@dataclass(frozen=True)
class ServerConfig:
    port: int | None = None
    address: str = "127.0.0.1"
    prefix: str = ""
    open_browser: bool = True
    origins: Sequence[str] = ()
    """The hosts by which visitors reach it through a proxy."""
    basic_auth: str | None = None


def serve_app(site: ServerConfig, openings: StartLinks = ()) -> None:
    SHARED_ENGINES[0].warm()
    paths = PAGES | UNLISTED_PAGES
    pages = {f"/{p}": getattr(import_module(f"workbench.ui.pages.{p}"), f"{p}_page") for p in paths}
    pages["/explore"]()  # The first is slow to make, and what it loads is kept for good.
    gc.collect()
    gc.freeze()  # Otherwise each full collection holds every visitor up for a tenth of a second.
    serve({"/": next(iter(pages.values())), **pages}, site, openings)


def serve(
    pages: Mapping[str, Callable[[], Any]], site: ServerConfig, openings: StartLinks = ()
) -> None:
    """Serves until Ctrl-C, after printing where."""
    address, prefix = site.address, f"/{site.prefix.strip('/')}".rstrip("/")
    port, host = _free_port(address, site.port), f"[{address}]" if ":" in address else address
    limited: dict[str, Any] = {path: limit_sessions(page) for path, page in pages.items()}
    apps: dict[str, Any] = build_applications(limited, TITLE, location=False)
    turnstile = SessionThrottle()
    for app in apps.values():
        app.add(turnstile)
    server = get_server(
        apps, port=port, address=address, websocket_origin=_origins(site, port), prefix=prefix,
        **auth_keywords(site.basic_auth),
    )  # fmt: skip
    server.io_loop.asyncio_loop.set_exception_handler(_log_unless_closed)
    for name in ("bokeh.server.protocol_handler", "bokeh.server.views.ws", "tornado.application"):
        logging.getLogger(name).addFilter(_is_news)
    server.start()
    url = f"http://{'localhost' if address in ('0.0.0.0', '::', '::1') else host}:{port}{prefix}/"
    print(f"{TITLE} is at {url} (Ctrl-C stops it)", flush=True)
    for title, link in openings:
        print(f"{title}: {url}{link}", flush=True)
    if site.open_browser:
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


def _origins(site: ServerConfig, port: int) -> list[str]:
    """The hosts whose pages may open a websocket."""
    if not (site.origins or _is_loopback(site.address)):
        return ["*"]  # We cannot know by what name visitors reach us.
    names = {"localhost", "127.0.0.1", *([] if ":" in site.address else [site.address])}
    origins = [f"{name}:{port}" for name in names]
    for origin in site.origins:
        found = re.fullmatch(r"(?:https?://)?([\w.-]+(?::\d{1,5})?)(?:/.*)?", origin)
        if not found:
            raise InputError(f"--origin must be a host, such as example.edu:8443, not {origin!r}")
        origins.append(found[1].lower())
    return origins


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def _free_port(address: str, port: int | None) -> int:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        with socket.create_server(
            (address, DEFAULT_PORT if port is None else port), family=family
        ) as s:
            return s.getsockname()[1]
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise InputError(f"cannot listen on address {address!r}: {error.strerror}") from None
        if port is None:
            return _free_port(address, 0)
        raise InputError(f"port {port} is in use: choose another with --port") from None
