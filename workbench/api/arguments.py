"""Arguments that `minimize`, `Optimizer` and `select` read alike."""

import secrets
from typing import Any

import numpy as np

from workbench.core.errors import InputError, quote


def require_bool(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {quote(value)}")
    return bool(value)


def seed_or_new(seed: Any) -> Any:
    """A seed that is given is checked with the other settings."""
    return secrets.randbits(32) if seed is None else seed
