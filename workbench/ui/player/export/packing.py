"""Messages as compressed text, for js/unpacking.js.

A pack is base64 of gzip of: a length in four bytes, that much JSON, and the arrays it refers to.
"""

import base64
import gzip
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

_NARROWED = {"int64": "int32", "uint64": "uint32", "bool": "uint8"}


def pack(value: Any) -> str:
    arrays: list[bytes] = []

    def refer(array: NDArray[Any] | np.generic) -> Any:
        if isinstance(array, np.generic):
            return array.item()
        kind = np.dtype(_NARROWED.get(array.dtype.name, array.dtype.name))
        flat = np.ascontiguousarray(array, kind.newbyteorder("<")).ravel()
        # All the first bytes, then all the second, and so on: like bytes compress better.
        arrays.append(flat.view(np.uint8).reshape(-1, kind.itemsize).T.tobytes())
        return {"$dtype": kind.name, "shape": array.shape, "width": kind.itemsize}

    text = json.dumps(value, default=refer, separators=(",", ":"), allow_nan=False).encode()
    content = b"".join([len(text).to_bytes(4, "little"), text, *arrays])
    return base64.b64encode(gzip.compress(content, 6, mtime=0)).decode()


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
