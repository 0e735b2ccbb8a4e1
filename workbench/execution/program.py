"""Runs a program once, keeps the end of what it prints, and leaves no process of it behind."""

import atexit
import os
import secrets
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from typing import NamedTuple, Self

from workbench.execution import guard

TAIL_BYTES = 2**16


class ProgramOutput(NamedTuple):
    """How a program ended, and the end of what it printed."""

    status: int | None
    """None after a time-out. Below zero, it is the signal that ended the program."""
    stdout: bytes
    stderr: bytes


class _PipeTail:
    """A pipe whose last bytes are kept.

    Reading stops at a mark that we write ourselves, for a daemon may never close its copy.
    """

    def __enter__(self) -> Self:
        self._reading, self.writing = os.pipe()
        self._mark, self.tail = secrets.token_bytes(16), b""
        self._thread = threading.Thread(target=self._read, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        if sys.platform != "win32":
            os.set_blocking(self.writing, True)  # Node.js, for one, leaves it otherwise.
        os.write(self.writing, self._mark)
        os.close(self.writing)
        self._thread.join()

    def _read(self) -> None:
        seen = b""
        while self._mark not in seen and (more := os.read(self._reading, TAIL_BYTES)):
            seen = seen[-TAIL_BYTES - len(self._mark) :] + more
        os.close(self._reading)
        self.tail = seen.partition(self._mark)[0][-TAIL_BYTES:]


class _GuardConnection:
    """Writes to the guard script, which it starts when first needed and again if it dies."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._starter: Popen[bytes] | None = None

    def send(self, line: str) -> None:
        with self._lock:
            if self._starter and self._starter.stdin:
                with suppress(BrokenPipeError):
                    self._starter.stdin.write(line.encode())
                    return
            self._starter = Popen(
                [sys.executable, "-P", guard.__file__], bufsize=0, cwd="/",
                stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL, start_new_session=True,
            )  # fmt: skip
            self._starter.wait()
            assert self._starter.stdin is not None
            atexit.register(self._starter.stdin.close)
            self._starter.stdin.write(line.encode())


_GUARD = _GuardConnection()


def run_program(arguments: Sequence[str], folder: Path, timeout: float | None) -> ProgramOutput:
    """Runs a program in `folder`, and kills it after `timeout` seconds."""
    timed_out = threading.Event()
    with _PipeTail() as out, _PipeTail() as err, ExitStack() as stack:
        _notify_guard("-0\n")  # The guard must be there before the program is.
        process = Popen(
            arguments, cwd=folder, stdin=DEVNULL, stdout=out.writing, stderr=err.writing,
            start_new_session=True,
        )  # fmt: skip
        stack.callback(_notify_guard, f"-{process.pid}\n")
        stack.callback(process.wait)
        stack.callback(_kill, process)
        _notify_guard(f"+{process.pid}\n")

        def expire() -> None:
            timed_out.set()
            _kill(process)

        if timeout is not None:  # Popen's own time-out polls, which slows a short program.
            timer = threading.Timer(timeout, expire)
            timer.daemon = True
            stack.callback(timer.cancel)
            timer.start()
        status = process.wait()
    return ProgramOutput(None if status and timed_out.is_set() else status, out.tail, err.tail)


def _notify_guard(line: str) -> None:
    if sys.platform != "win32":
        _GUARD.send(line)


def _kill(process: Popen[bytes]) -> None:
    if sys.platform != "win32":
        guard.end_session(process.pid)
    elif process.poll() is None:
        tree = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
        with suppress(OSError):
            subprocess.run(tree, capture_output=True, check=False)
        process.kill()
