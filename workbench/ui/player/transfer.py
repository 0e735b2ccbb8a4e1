"""Run files on their way to and from a browser."""

import base64
import binascii
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

import numpy as np
from numpy.typing import NDArray

from workbench.core.errors import InputError
from workbench.core.trace import Trace
from workbench.files.runs import pack_run, parse_run
from workbench.search.golden.partition import MAX_REGIONS
from workbench.search.registry import METHODS
from workbench.ui.common.settings import MAX_BUDGET, max_voronoi_cells
from workbench.ui.player.message_encoder import MessageEncoder
from workbench.ui.player.stage_slice import SliceRequest
from workbench.ui.server.runs.recording import RunSnapshot

MAX_BYTES = 10_000_000
"""The browser checks this too, as a much larger message would close the websocket."""
MAX_UNPACKED_BYTES = 50_000_000
_LARGE_RUN_HINT = "`workbench.show(workbench.load(...))` plays larger ones"


def encode_download(trace: Trace) -> NDArray[np.uint8]:
    """Bokeh sends an array as it is, and bytes as text."""
    file = BytesIO()
    pack_run(trace, file)
    return np.frombuffer(file.getvalue(), np.uint8)


def read_upload(name: str, encoded: str) -> Trace:
    """An uploaded run, once it has been seen to play."""
    try:
        content = base64.b64decode(encoded, validate=True)
    except (binascii.Error, ValueError):
        raise InputError(f"{name} was damaged on its way here") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{name} is over the page's limit of 10 MB: {_LARGE_RUN_HINT}")
    trace = parse_run(BytesIO(content), name, MAX_UNPACKED_BYTES)
    if not trace.rows("observations"):
        raise InputError(f"{name} has no observations yet")
    with as_input_errors(name):
        if _is_too_large(trace):
            raise InputError(f"it is a larger run than the page takes. {_LARGE_RUN_HINT}")
        MessageEncoder(0, RunSnapshot(trace), {}).next_message(RunSnapshot(trace), SliceRequest())
    return trace


def _is_too_large(trace: Trace) -> bool:
    celled = "sites" in trace.get("regions", ())
    most = max_voronoi_cells(len(trace.about["space"]["names"])) if celled else MAX_REGIONS
    limits = sum(len(constraint["low"]) for constraint in trace.about["constraints"])
    return trace.rows("observations") > MAX_BUDGET or trace.rows("regions") > most or limits > 200


def run_label(trace: Trace) -> str:
    plan = trace.about["plan"]
    method = METHODS.get(str(plan.get("method")))
    return f"{method.title}, seed {str(plan.get('seed'))[:40]}" if method else ""


@contextmanager
def as_input_errors(name: str, verb: str = "played") -> Iterator[None]:
    """Names the file that the work inside stumbles on."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name} cannot be {verb}: {error}") from None
    except (ValueError, LookupError, TypeError, AttributeError, AssertionError, ArithmeticError):
        raise InputError(f"{name} cannot be {verb}: its tables do not fit together") from None
