"""A problem from any program: `command = ["./sim", "--servers", "{servers}", "{seed}"]`."""

import difflib
import math
import os
import re
import shutil
import signal
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, cast

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import Faults, InputError, quote
from workbench.core.space import Space
from workbench.execution.program import ProgramOutput, run_program
from workbench.problems.surface import Surface
from workbench.problems.user.definition import MAX_TITLE
from workbench.problems.user.program_output import format_tail, read_number
from workbench.problems.user.replication import (
    SimulatorError,
    describe_point,
    draw_seed,
    python_values,
)
from workbench.problems.user.trust import TrustedDefinition

KEYS = ("timeout", "on_failure")
MAX_TIMEOUT = 10**6
NOT_COMMON = "The command has no {seed}, so its random numbers were not common."

_SHELL = ("|", "||", "&&", "<", ">", ">>", "2>", "2>&1")
_SHOWN: set[tuple[Path, tuple[str, ...]]] = set()


@dataclass(frozen=True)
class Program:
    title: str
    command: tuple[str, ...]
    """With its placeholders."""
    folder: Path
    space: Space
    timeout: float | None
    counts_failures: bool
    not_common: str | None

    def __call__(self, x: Floats, rng: np.random.Generator) -> float:
        seed = draw_seed(rng)
        where = describe_point(self.space, x, None if self.not_common else seed)
        try:
            outcome = run_program(self._arguments(x, seed), self.folder, self.timeout)
        except (OSError, InputError) as error:
            raise SimulatorError(f"{self.title} could not start at {where}\n{error}") from None
        how, said = self._how(outcome), []
        if outcome.status == 0:
            try:
                return read_number(outcome.stdout)
            except InputError as error:
                said.append(str(error))
        if errors := format_tail(outcome.stderr):
            said.append(f"The end of its stderr:\n{errors}")
        elif printed := format_tail(outcome.stdout):
            said.append(f"Its stderr is empty. The end of its stdout:\n{printed}")
        return self._failed("\n".join([f"{self.title} {how} at {where}", *said]))

    def _arguments(self, x: Floats, seed: int) -> list[str]:
        pairs = [*zip(self.space.names, python_values(self.space, x), strict=True), ("seed", seed)]
        texts = {f"{{{name}}}": _written(value) for name, value in pairs}
        pattern = re.compile("|".join(map(re.escape, texts)))
        rest = [pattern.sub(lambda found: texts[found[0]], word) for word in self.command[1:]]
        return [_executable(self.command[0], self.folder), *rest]

    def _how(self, outcome: ProgramOutput) -> str:
        if outcome.status is None:
            return f"was stopped by its timeout of {self.timeout:g} s"
        if outcome.status < 0:
            return f"was ended by signal {-outcome.status} ({signal.strsignal(-outcome.status)})"
        return f"exited with status {outcome.status}" if outcome.status else "gave no number"

    def _failed(self, cause: str) -> float:
        if not self.counts_failures:
            raise SimulatorError(cause)
        if (self.folder, self.command) not in _SHOWN:
            _SHOWN.add((self.folder, self.command))
            more = "The run goes on. Later failures are counted, and not shown."
            print(f"golden-region: warning: {cause}\n{more}", file=sys.stderr)
        return math.nan


def defaults(table: dict[str, Any]) -> dict[str, Any]:
    first, *rest = _command(table)
    words = [first, *(word for word in rest[:1] if re.fullmatch(r"[^-{][^{\n]*\.\w+", word))]
    return {"title": " ".join(Path(word).name for word in words)[:MAX_TITLE], "on_failure": "stop"}


def equip(surface: Surface, table: dict[str, Any]) -> Surface:
    space, folder, faults = surface.space, cast(TrustedDefinition, table).folder, Faults()
    timeout, on_failure = table.get("timeout"), table["on_failure"]
    if timeout is not None and not (type(timeout) in (int, float) and 0 < timeout <= MAX_TIMEOUT):
        faults.append(
            f"problem.timeout must be seconds, above 0 and at most {MAX_TIMEOUT:,}, "
            f"not {quote(timeout)}"
        )
    if on_failure not in ("stop", "count"):
        faults.append(f'problem.on_failure must be "stop" or "count", not {quote(on_failure)}')
    command = _command(table)
    with faults.collect():
        _executable(command[0], folder)
    with faults.collect():
        command = _with_placeholders(command, space.names)
    faults.raise_if_any()
    remark = None if any("{seed}" in word for word in command) else NOT_COMMON
    program = Program(surface.title, command, folder, space, timeout, on_failure == "count", remark)
    return replace(
        surface, simulator=program, description="Your program, run once for each replication."
    )


def _command(table: dict[str, Any]) -> tuple[str, ...]:
    given = table["command"]
    if not isinstance(given, list) or not given or given[0] == "":
        raise InputError(
            "problem.command must be a list with an item for each argument, as no shell splits it: "
            f'write ["python", "sim.py", "{{seed}}"], not {quote(given)}'
        )
    for word in given:
        if type(word) not in (str, int, float) or "\0" in str(word):
            raise InputError(f"problem.command must hold text or numbers, not {quote(word)}")
        if word in _SHELL:
            raise InputError(
                f"problem.command has {word!r}, but no shell runs it: put that in a script"
            )
    return tuple(map(str, given))


def _with_placeholders(command: tuple[str, ...], variables: Sequence[str]) -> tuple[str, ...]:
    """A command without any is given the variables and then the seed."""
    if "seed" in variables:
        raise InputError("a program is given its seed by the run: that cannot be a variable")
    names, text = [*variables, "seed"], "\0".join(command[1:])
    absent = [name for name in names if f"{{{name}}}" not in text]
    for stranger in re.findall(r"\{([^{}\0]+)\}", text):
        near = difflib.get_close_matches(stranger.strip().lower(), absent, n=1, cutoff=0.75)
        if near and stranger not in names:
            raise InputError(f"problem.command has {{{stranger}}}: did you mean {{{near[0]}}}?")
    if absent == names:
        return (*command, *(f"{{{name}}}" for name in names))
    if lost := [f"{{{name}}}" for name in absent if name != "seed"]:
        raise InputError(f"problem.command has placeholders, but lacks {', '.join(lost)}")
    return command


@cache
def _executable(name: str, folder: Path) -> str:
    """A path starts at the folder. A bare name is on PATH, or beside the Python that runs us."""
    local = folder / Path(name).expanduser()
    search = os.pathsep.join([*os.get_exec_path(), str(Path(sys.executable).parent)])
    bare = Path(name).name == name
    if found := shutil.which(name, path=search) if bare else shutil.which(local):
        return str(Path(found).absolute())
    if local.is_file():
        runs = bare and os.access(local, os.X_OK)
        fix = f'write "./{name}"' if runs else "make it executable, or name its interpreter first"
    elif " " in name:
        fix = "make each argument an item of its own, as no shell splits it"
    else:
        fix = "it is not on PATH" if bare else f"there is no file {local}"
    raise InputError(f"problem.command cannot run {quote(name)}: {fix}")


def _written(value: float) -> str:
    """Exact, and without an exponent if it can be: option parsers take -1e-05 for a flag."""
    if isinstance(value, int) or not 1e-20 < abs(value) < 1:
        return repr(value)
    return np.format_float_positional(value)
