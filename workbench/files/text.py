"""Reads a user's file as bytes or text, within a size limit, and names the file in errors."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from workbench.core.errors import InputError

_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}


@contextmanager
def prefix_errors(name: str | Path | None) -> Iterator[None]:
    """Puts the file's name, if there is one, before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error) if name is None else f"{name}: {error}") from None


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(raw) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes:,} bytes")
    return raw


def bom_encoding(raw: bytes) -> str | None:
    """Returns the encoding that a UTF-16 or UTF-32 byte-order mark declares."""
    return next((name for name, marks in _BYTE_ORDER_MARKS.items() if raw.startswith(marks)), None)


def read_text(path: Path, max_bytes: int) -> str:
    """Reads UTF-8, or what a byte-order mark declares, and turns all line ends into newlines."""
    raw = read_bytes(path, max_bytes)
    encoding = bom_encoding(raw) or "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8 text; save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{path} is not UTF-8 text; save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")
