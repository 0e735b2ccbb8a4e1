"""Makes messages small enough for a file."""

import base64
import gzip
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.ui.player.packing import pack


def zipped(value: Any) -> str:
    return base64.b64encode(gzip.compress(pack(value), 6, mtime=0)).decode()


def on_grid(values: NDArray[Any], bits: int) -> NDArray[Any]:
    """Rounds to within 2^-bits of the values' range, which leaves their last bytes zero."""
    known = values[np.isfinite(values)]
    span = float(known.max()) - float(known.min()) if known.size else 0.0
    if not 0 < span < np.inf:
        return values
    pitch = 2.0 ** (np.floor(np.log2(span)) - bits)
    return (np.round(values / pitch) * pitch).astype(values.dtype)


def shortened(values: NDArray[Any], bits: int) -> NDArray[Any]:
    """Rounds each value to that many significant bits."""
    fraction, exponent = np.frexp(values)
    return np.ldexp(np.round(fraction * 2**bits) / 2**bits, exponent).astype(values.dtype)
