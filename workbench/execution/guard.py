"""Kills a program's session. As a script, it does so for a process that can no longer do it.

The script reads "+id" when a session begins and "-id" when it has ended. The end of its input means
that the process which started it is gone, even if by SIGKILL.
"""

import os
import signal
import sys
from contextlib import suppress

import psutil


def end_session(leader: int) -> None:
    """Kills the leader's process group, its session, and all that descend from them."""
    killed = set[int]()
    while True:
        found = _session_and_descendants(leader) - killed  # One may have forked meanwhile.
        for target in (-leader, *found):
            with suppress(ProcessLookupError, PermissionError):
                os.kill(target, signal.SIGKILL)
        if not found:
            return
        killed |= found


def _session_and_descendants(session: int) -> set[int]:
    found = set[int]()
    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):
            if pid and pid not in found and os.getsid(pid) == session:
                found.add(pid)
                found.update(child.pid for child in psutil.Process(pid).children(recursive=True))
    return found


def _watch() -> None:
    if os.fork():  # As nobody's child, it is spared when its starter's whole tree is killed.
        return
    sessions = set[int]()
    for line in sys.stdin:
        (sessions.add if line[0] == "+" else sessions.discard)(int(line[1:]))
    for leader in sessions:
        end_session(leader)


if __name__ == "__main__":
    _watch()
