"""Sets up the optional password sign-in, which is Panel's basic authentication."""

import json
import secrets
from pathlib import Path
from typing import Any

from workbench.core.errors import InputError


def auth_keywords(secret: str | None) -> dict[str, Any]:
    """Returns the server's keywords for a password or a JSON file of accounts.

    The sign-in form replaces Panel's, which would fetch files from other hosts.
    """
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
    """Checks that the file maps names to passwords, reading it as Panel will."""
    try:
        accounts = json.loads(path.read_text("utf-8"))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path} is not JSON in plain UTF-8: {error}") from None
    if not isinstance(accounts, dict) or not all(isinstance(p, str) for p in accounts.values()):
        raise InputError(f'{path} must give each name a password, as in {{"ada": "lovelace"}}')
