"""Ending a program's session. As a script, it does so for a process that can no longer do it.

The script is told "+id" when a session begins and "-id" when it has ended. The end of its input
means that the teller is gone, even by SIGKILL. It imports only the standard library.
"""

import os
import signal
import sys
from contextlib import suppress
from pathlib import Path


def end_session(leader: int) -> None:
    """Kills the leader's process group and, on Linux, its session and all that descend from it."""
    killed = set[int]()
    while True:
        found = _family(leader) - killed  # Again and again, as one may have forked meanwhile.
        for target in (-leader, *found):
            with suppress(ProcessLookupError, PermissionError):
                os.kill(target, signal.SIGKILL)
        if not found:
            return
        killed |= found


def _family(session: int) -> set[int]:
    names = os.listdir("/proc") if sys.platform == "linux" else []  # noqa: PTH208
    everyone, family, parents = [int(n) for n in names if n.isdigit()], set(), {}
    for pid in everyone:
        with suppress(OSError):
            if os.getsid(pid) == session:
                family.add(pid)
    for pid in everyone if family else ():
        with suppress(OSError, IndexError):
            parents[pid] = int(
                Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[1]
            )
    while children := {pid for pid, parent in parents.items() if parent in family} - family:
        family |= children
    return family


def _watch() -> None:
    if os.fork():  # As nobody's child, it is spared when the teller's whole tree is killed.
        return
    sessions = set[int]()
    for line in sys.stdin:
        (sessions.add if line[0] == "+" else sessions.discard)(int(line[1:]))
    for leader in sessions:
        end_session(leader)


if __name__ == "__main__":
    _watch()
