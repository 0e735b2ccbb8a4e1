"""Imports a user's model without letting it disturb other modules or our own output."""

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


class _SiblingFinder:
    """Finds the modules beside the model in use, after all installed ones.

    So a model named queue.py hides nothing, and two folders may each have their own helpers.py.
    """

    def __init__(self) -> None:
        self._folder: Path | None = None
        self._found_names: set[str] = set()
        self._inactive_modules: dict[Path | None, dict[str, ModuleType]] = {}

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, [str(self._folder)]) if path is None else None
        if spec:
            self._found_names.add(name)
        return spec

    def switch_to(self, folder: Path) -> None:
        """Replaces the previous folder's modules in `sys.modules` by those of `folder`."""
        if folder == self._folder:
            return
        with _LOCK:
            found = self._found_names
            names = [name for name in list(sys.modules) if name.partition(".")[0] in found]
            self._inactive_modules[self._folder] = {name: sys.modules.pop(name) for name in names}
            restored = self._inactive_modules.pop(folder, {})
            sys.modules.update(restored)
            self._folder, self._found_names = folder, set(restored)
            if self not in sys.meta_path:
                sys.meta_path.append(self)


class _StdoutRedirect:
    """Sends stdout to stderr while any thread is in a model, compiled code's output included."""

    def __init__(self) -> None:
        self._lock, self._depth, self._undo = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            self._depth += 1
            if self._depth > 1:
                return
            with suppress(OSError, AttributeError):  # There may be no stdout.
                sys.stdout.flush()
                original_stdout = os.dup(1)
                self._undo.callback(os.close, original_stdout)
                self._undo.callback(os.dup2, original_stdout, 1)
                self._undo.callback(sys.stdout.flush)
                os.dup2(2, 1)
            if _LIBC:
                self._undo.callback(_LIBC.fflush, None)
            self._undo.enter_context(redirect_stdout(sys.stderr))

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self._undo.close()


_SIBLING_FINDER, _STDOUT_REDIRECT = _SiblingFinder(), _StdoutRedirect()


@contextmanager
def model_context(folder: Path) -> Iterator[None]:
    """Lets a model's code import its neighbours in `folder`, and sends its stdout to stderr."""
    _SIBLING_FINDER.switch_to(folder)
    with _STDOUT_REDIRECT:
        yield


def load_module(folder: Path, name: str) -> ModuleType:
    """Imports a .py file in `folder`, or a module by its dotted name, once in each process."""
    if (folder, name) not in _LOADED:
        with _LOCK, model_context(folder):
            if (folder, name) not in _LOADED:
                _LOADED[folder, name] = _import(folder, name)
    return _LOADED[folder, name]


def user_frames(error: BaseException) -> list[traceback.FrameSummary]:
    """Returns the traceback's frames, without those of this package and the import system."""
    internal = (str(Path(__file__).parent), "<frozen importlib", import_module.__code__.co_filename)
    frames = traceback.extract_tb(error.__traceback__)
    return [frame for frame in frames if not frame.filename.startswith(internal)]


def _import(folder: Path, name: str) -> ModuleType:
    path, is_file = folder / name, name.lower().endswith(".py")
    if is_file and not path.is_file():
        raise InputError(f"there is no file {path}")
    try:
        return _run_file(path) if is_file else import_module(name)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {name}: {_describe_error(error, folder)}") from error


def _run_file(path: Path) -> ModuleType:
    name = "_model_" + hashlib.sha256(os.fsencode(path)).hexdigest()[:12]
    spec = spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = module_from_spec(spec)  # Dataclasses and pickle look it up.
    exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    return module


def _describe_error(error: BaseException, folder: Path) -> str:
    """Returns the error's text, with its innermost line, preferably in the user's folder."""
    if isinstance(error, SyntaxError) and error.filename:
        return f"{error.filename}, line {error.lineno}: {type(error).__name__}: {error.msg}"
    message = f"{type(error).__name__}: {error}"
    if isinstance(error, SystemExit):
        message = 'it exits when imported: put its script under if __name__ == "__main__"'
    frames = user_frames(error)
    in_folder = [frame for frame in frames if Path(frame.filename).is_relative_to(folder)]
    frames = [frame for frame in in_folder if "site-packages" not in frame.filename] or frames
    return f"{frames[-1].filename}, line {frames[-1].lineno}: {message}" if frames else message
