"""What runs in a worker process. It imports little, so that workers start quickly."""

import os
import pickle
import signal
import threading
import time
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import NamedTuple

from loky.backend.reduction import dumps

from workbench.core.problem import as_objective


class Failure(NamedTuple):
    """An exception on its way back."""

    pickled: bytes | None
    summary: str
    trace: str
    loading: bool
    """Whether it came from unpacking the simulator, and not from calling it."""


def serve(pipe: Connection) -> None:
    """Takes a simulator and its streams, then makes replications until the pipe is closed."""
    leave_ctrl_c_to_parent()
    follow(os.getppid())
    with suppress(EOFError, OSError):
        packed = pipe.recv_bytes()
        try:
            simulate, streams = pickle.loads(packed)
        except Exception as error:
            pipe.recv()
            pipe.send(_failure(error, loading=True))
            return
        while True:
            order = pipe.recv()
            outcome: float | Failure
            try:
                outcome = as_objective(
                    simulate(order.x, streams.replication(order.stream, order.fresh))
                )
            except BaseException as error:
                outcome = _failure(error, loading=False)
            pipe.send(outcome)


def leave_ctrl_c_to_parent() -> None:
    signal.signal(signal.SIGINT, lambda *_: None)  # Unlike SIG_IGN, subprocesses do not inherit it.


def follow(parent: int) -> None:
    """Ends this process within a second of its parent's end, even during a replication."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _failure(error: BaseException, loading: bool) -> Failure:
    pickled = None
    with suppress(Exception):
        pickled = bytes(dumps(error))
    summary = f"{type(error).__name__}: {error}"
    return Failure(pickled, summary, "".join(traceback.format_exception(error)), loading)
