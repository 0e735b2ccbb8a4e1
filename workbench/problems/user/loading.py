"""Importing a user's model, without letting it disturb other modules or our own output."""

import ctypes
import hashlib
import os
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from workbench.core.errors import InputError

_LOCK = threading.RLock()
_LOADED: dict[tuple[Path, str], ModuleType] = {}
_LIBC = ctypes.CDLL(None) if os.name == "posix" else None


class _Siblings:
    """Finds the modules beside the model in use, after all installed ones.

    So a model named queue.py hides nothing, and two folders may each have their own helpers.py.
    """

    def __init__(self) -> None:
        self._folder: Path | None = None
        self._found: set[str] = set()
        self._shelved: dict[Path | None, dict[str, ModuleType]] = {}

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, [str(self._folder)]) if path is None else None
        if spec:
            self._found.add(name)
        return spec

    def use(self, folder: Path) -> None:
        if folder == self._folder:
            return
        with _LOCK:
            names = [name for name in list(sys.modules) if name.partition(".")[0] in self._found]
            self._shelved[self._folder] = {name: sys.modules.pop(name) for name in names}
            back = self._shelved.pop(folder, {})
            sys.modules.update(back)
            self._folder, self._found = folder, set(back)
            if self not in sys.meta_path:
                sys.meta_path.append(self)


class _Diversion:
    """Sends stdout to stderr while any thread is in a model, compiled code's output included."""

    def __init__(self) -> None:
        self._lock, self._inside, self._undo = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            self._inside += 1
            if self._inside > 1:
                return
            with suppress(OSError, AttributeError):  # There may be no stdout.
                sys.stdout.flush()
                kept = os.dup(1)
                self._undo.callback(os.close, kept)
                self._undo.callback(os.dup2, kept, 1)
                self._undo.callback(sys.stdout.flush)
                os.dup2(2, 1)
            if _LIBC:
                self._undo.callback(_LIBC.fflush, None)
            self._undo.enter_context(redirect_stdout(sys.stderr))

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._undo.close()


_SIBLINGS, _DIVERSION = _Siblings(), _Diversion()


@contextmanager
def model_context(folder: Path) -> Iterator[None]:
    """For running the code of a model in this folder."""
    _SIBLINGS.use(folder)
    with _DIVERSION:
        yield


def load_module(folder: Path, name: str) -> ModuleType:
    """A .py file in the folder, or a module by its dotted name. Each process runs it once."""
    if (folder, name) not in _LOADED:
        with _LOCK, model_context(folder):
            if (folder, name) not in _LOADED:
                _LOADED[folder, name] = _import(folder, name)
    return _LOADED[folder, name]


def user_frames(error: BaseException) -> list[traceback.FrameSummary]:
    ours = (str(Path(__file__).parent), "<frozen importlib", import_module.__code__.co_filename)
    return [f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith(ours)]


def _import(folder: Path, name: str) -> ModuleType:
    path, is_file = folder / name, name.lower().endswith(".py")
    if is_file and not path.is_file():
        raise InputError(f"there is no file {path}")
    try:
        return _run_file(path) if is_file else import_module(name)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {name}: {_cause(error, folder)}") from error


def _run_file(path: Path) -> ModuleType:
    name = "_model_" + hashlib.sha256(os.fsencode(path)).hexdigest()[:12]
    spec = spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = module_from_spec(spec)  # Dataclasses and pickle look it up.
    exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    return module


def _cause(error: BaseException, folder: Path) -> str:
    if isinstance(error, SyntaxError) and error.filename:
        return f"{error.filename}, line {error.lineno}: {type(error).__name__}: {error.msg}"
    what = f"{type(error).__name__}: {error}"
    if isinstance(error, SystemExit):
        what = 'it exits when imported: put its script under if __name__ == "__main__"'
    frames = user_frames(error)
    own = [
        f
        for f in frames
        if Path(f.filename).is_relative_to(folder) and "site-packages" not in f.filename
    ]
    return next((f"{f.filename}, line {f.lineno}: {what}" for f in reversed(own or frames)), what)
