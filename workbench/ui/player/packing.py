"""Values with arrays in them as one run of bytes, for js/unpacking.js.

A pack is: a length in four bytes, that much JSON, and the arrays it refers to.
"""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

_BROWSER_DTYPES = {"int64": "int32", "uint64": "uint32", "bool": "uint8"}


def pack(value: Any) -> bytes:
    arrays: list[bytes] = []

    def refer(array: NDArray[Any] | np.generic) -> Any:
        if isinstance(array, np.generic):
            return array.item()
        kind = np.dtype(_BROWSER_DTYPES.get(array.dtype.name, array.dtype.name))
        flat = np.ascontiguousarray(array, kind.newbyteorder("<")).ravel()
        # All the first bytes, then all the second, and so on: like bytes compress better.
        arrays.append(flat.view(np.uint8).reshape(-1, kind.itemsize).T.tobytes())
        return {"$dtype": kind.name, "shape": array.shape, "width": kind.itemsize}

    text = json.dumps(value, default=refer, separators=(",", ":"), allow_nan=False).encode()
    return b"".join([len(text).to_bytes(4, "little"), text, *arrays])


def pack_rows(message: dict[str, Any]) -> dict[str, Any]:
    """Bokeh would spend longer on each caption and column than the run took to make them."""
    if "tables" not in message:
        return message
    rest = dict(message)
    rows = {key: rest.pop(key) for key in ("tables", "story")}
    return {"run": rest.pop("run"), "rows": np.frombuffer(pack(rows), np.uint8), **rest}
