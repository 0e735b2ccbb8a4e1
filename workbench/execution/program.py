"""Running a program once, keeping the end of what it prints, and leaving nothing of it behind."""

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

KEPT_BYTES = 2**16


class ProgramOutput(NamedTuple):
    status: int | None
    """None after a time-out. Below zero, it is the signal that ended the program."""
    stdout: bytes
    stderr: bytes


class _Tail:
    """A pipe whose last bytes are kept.

    Reading stops at a mark that we write ourselves, for a daemon may never close its copy.
    """

    def __enter__(self) -> Self:
        self._reading, self.writing = os.pipe()
        self._mark, self.kept = secrets.token_bytes(16), b""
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
        while self._mark not in seen and (more := os.read(self._reading, KEPT_BYTES)):
            seen = seen[-KEPT_BYTES - len(self._mark) :] + more
        os.close(self._reading)
        self.kept = seen.partition(self._mark)[0][-KEPT_BYTES:]


class _Guard:
    """This process's line to its guard, which is started when first needed, and if it dies."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._starter: Popen[bytes] | None = None

    def tell(self, line: str) -> None:
        with self._lock:
            if self._starter and self._starter.stdin:
                with suppress(BrokenPipeError):
                    self._starter.stdin.write(line.encode())
                    return
            self._starter = Popen(
                [sys.executable, "-I", "-S", guard.__file__], bufsize=0, cwd="/",
                stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL, start_new_session=True,
            )  # fmt: skip
            self._starter.wait()
            assert self._starter.stdin is not None
            atexit.register(self._starter.stdin.close)
            self._starter.stdin.write(line.encode())


_GUARD = _Guard()


def run_program(arguments: Sequence[str], folder: Path, timeout: float | None) -> ProgramOutput:
    late = threading.Event()
    with _Tail() as out, _Tail() as err, ExitStack() as stack:
        _tell("-0\n")  # The guard must be there before the program is.
        process = Popen(
            arguments, cwd=folder, stdin=DEVNULL, stdout=out.writing, stderr=err.writing,
            start_new_session=True,
        )  # fmt: skip
        stack.callback(_tell, f"-{process.pid}\n")
        stack.callback(process.wait)
        stack.callback(_end, process)
        _tell(f"+{process.pid}\n")

        def expire() -> None:
            late.set()
            _end(process)

        if timeout is not None:  # Popen's own time-out polls, which slows a short program.
            timer = threading.Timer(timeout, expire)
            timer.daemon = True
            stack.callback(timer.cancel)
            timer.start()
        status = process.wait()
    return ProgramOutput(None if status and late.is_set() else status, out.kept, err.kept)


def _tell(line: str) -> None:
    if sys.platform != "win32":
        _GUARD.tell(line)


def _end(process: Popen[bytes]) -> None:
    if sys.platform != "win32":
        guard.end_session(process.pid)
    elif process.poll() is None:
        tree = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
        with suppress(OSError):
            subprocess.run(tree, capture_output=True, check=False)
        process.kill()
