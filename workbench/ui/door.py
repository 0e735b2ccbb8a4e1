"""Who may come in, how many, and how fast."""

import asyncio
import json
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

import panel as pn
from bokeh.application.handlers import Handler

from workbench.core.errors import InputError
from workbench.ui.visit import on_leaving

MAX_TABS = 150
FULL = f"This server has {MAX_TABS} tabs open, which is its limit. Try again in a minute."

PAUSE = 0.25
"""Seconds after making a page in which no other is made."""

_open: set[object] = set()


class Turnstile(Handler):
    """Making a page holds up the whole server, so those already in are answered between pages."""

    def __init__(self) -> None:
        super().__init__()
        self._turn = asyncio.Lock()

    def modify_document(self, doc: object) -> None:
        """It adds nothing to a page."""

    async def on_session_created(self, session_context: object) -> None:
        await self._turn.acquire()
        loop = asyncio.get_running_loop()
        loop.call_soon(loop.call_later, PAUSE, self._turn.release)  # "Soon" is after the making.


def counted(page: Callable[[], Any]) -> Callable[[], Any]:
    """The page, or a refusal while the server is full."""

    def admit() -> Any:
        if len(_open) >= MAX_TABS:
            return pn.pane.HTML(f"<h2>{FULL}</h2>", margin=40)
        _open.add(tab := object())
        on_leaving(lambda: _open.discard(tab))
        return page()

    return admit


def login(secret: str | None) -> dict[str, Any]:
    """The keywords for Panel's basic authentication, with a form that asks no other host."""
    if secret is None:
        return {}
    if not secret:
        raise InputError("--basic-auth needs a password, or a JSON file of names and passwords")
    if secret.lower().endswith(".json"):  # Panel would take a mistyped name for the password.
        _check_accounts(Path(secret))
    return {
        "basic_auth": secret,
        "cookie_secret": secrets.token_urlsafe(32),
        "login_template": str(Path(__file__).with_name("login.html")),
    }


def _check_accounts(path: Path) -> None:
    """It is read as Panel will read it."""
    try:
        accounts = json.loads(path.read_text("utf-8"))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path} is not JSON in plain UTF-8: {error}") from None
    if not isinstance(accounts, dict) or not all(isinstance(p, str) for p in accounts.values()):
        raise InputError(f'{path} must give each name a password, as in {{"ada": "lovelace"}}')
