"""Encodes run files for download from the browser, and checks those that it uploads."""

import base64
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.analysis.true_values import true_surface
from workbench.core.errors import InputError
from workbench.core.trace import Trace
from workbench.files.runs import pack_run, parse_run
from workbench.scenarios.scenario import TABLES
from workbench.search.golden.partition import MAX_REGIONS
from workbench.search.registry import METHODS
from workbench.ui.common.links import to_fields
from workbench.ui.common.settings import MAX_BUDGET, max_voronoi_cells, parse_app_scenario
from workbench.ui.player.message_encoder import MessageEncoder
from workbench.ui.player.stage_slice import SliceRequest
from workbench.ui.server.runs.recording import RunSnapshot

MAX_BYTES = 10_000_000
"""The limit on an upload. The browser checks it too, as a much larger one closes the websocket."""
MAX_UNPACKED_BYTES = 50_000_000
MAX_CONSTRAINTS = 200
_LARGE_RUN_HINT = "`workbench.show(workbench.load(...))` plays larger ones"


def encode_download(trace: Trace) -> NDArray[np.uint8]:
    """Returns a run file as an array, since Bokeh would send `bytes` as text."""
    file = BytesIO()
    pack_run(trace, file)
    return np.frombuffer(file.getvalue(), np.uint8)


def read_upload(name: str, encoded: str) -> Trace:
    """Returns the trace in a base64-encoded run file, after checking that it can be played."""
    try:
        content = base64.b64decode(encoded, validate=True)
    except ValueError:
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
    is_voronoi = "sites" in trace.get("regions", ())
    variables = len(trace.about["space"]["names"])
    return (
        trace.rows("observations") > MAX_BUDGET
        or trace.rows("regions") > (max_voronoi_cells(variables) if is_voronoi else MAX_REGIONS)
        or sum(len(rows["low"]) for rows in trace.about["constraints"]) > MAX_CONSTRAINTS
    )


def read_settings(trace: Trace) -> dict[str, Any]:
    """Returns the fields of a link to a run file's scenario, if a page can make that run."""
    with as_input_errors("its run", "made again"):
        if true_surface(trace) is None:
            raise InputError("it was made on a function or a simulator that the file does not hold")
        values = (trace.about["problem"] or {}) | trace.about["plan"]
        flat = {key: value for key, value in values.items() if key not in TABLES}
        flat |= {f"{t}.{key}": value for t in TABLES for key, value in values.get(t, {}).items()}
        return to_fields(parse_app_scenario(flat))


def run_label(trace: Trace) -> str:
    plan = trace.about["plan"]
    method = METHODS.get(str(plan.get("method")))
    return f"{method.title}, seed {str(plan.get('seed'))[:40]}" if method else ""


@contextmanager
def as_input_errors(name: str, verb: str = "played") -> Iterator[None]:
    """Turns the errors that an inconsistent trace causes into an InputError that names its file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name} cannot be {verb}: {error}") from None
    except (ValueError, LookupError, TypeError, AttributeError, AssertionError, ArithmeticError):
        raise InputError(f"{name} cannot be {verb}: its tables do not fit together") from None
