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
from workbench.execution.scheduler import AWAITING_FIRST_RESULT
from workbench.ui.server.session import on_session_end

MAX_SESSIONS = 150
FULL = f"This server has {MAX_SESSIONS} tabs open, which is its limit. Try again in a minute."

NAP, FEWEST_NAPS, MOST_NAPS = 0.01, 8, 60
"""The pause between making pages. It is counted in naps, so that a busy loop does not use it up."""

_open: set[object] = set()


class SessionThrottle(Handler):
    """Making a page holds up the whole server, so those already in are answered between pages."""

    def __init__(self) -> None:
        super().__init__()
        self._turn = asyncio.Lock()
        self._pause: asyncio.Task[None] | None = None

    def modify_document(self, doc: object) -> None:
        """It adds nothing to a page."""

    async def on_session_created(self, session_context: object) -> None:
        await self._turn.acquire()
        self._pause = asyncio.create_task(self._reopen())  # It starts once the page is made.

    async def _reopen(self) -> None:
        quiet = 0
        for _ in range(MOST_NAPS):
            await asyncio.sleep(NAP)
            quiet = 0 if AWAITING_FIRST_RESULT else quiet + 1
            if quiet == FEWEST_NAPS:
                break
        self._turn.release()


def limit_sessions(page: Callable[[], Any]) -> Callable[[], Any]:
    """The page, or a refusal while the server is full."""

    def admit() -> Any:
        if len(_open) >= MAX_SESSIONS:
            return pn.pane.HTML(f"<h2>{FULL}</h2>", margin=40)
        _open.add(tab := object())
        on_session_end(lambda: _open.discard(tab))
        return page()

    return admit


def auth_keywords(secret: str | None) -> dict[str, Any]:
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
