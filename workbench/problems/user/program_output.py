"""Reads the number that a user's program printed, and formats its output for error messages."""

import codecs
import re

from workbench.core.errors import InputError, quote

MAX_LINE_LENGTH = 200
MAX_TAIL_LINES = 20
MAX_TAIL_CHARACTERS = 2000

_ANSI_ESCAPE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_LABEL = (
    r"[^\W\d](?:\w|[ ()-](?!\d))*="  # Its digits are parts of names, as in f1.
    r"|[^\W\d](?:[^\W\d]|[ ()-])*:"  # No digits, or a time of day would pass.
    r"|\[1\]"  # R's index.
)
_VALUE = r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][-+]?[0-9]+)?|inf(?:inity)?|nan)"
_NAN_KIND = r"(?<=nan)\(\w*\)"  # Microsoft's C prints -nan(ind).
_NUMBER = re.compile(rf"(?:{_LABEL})?\s*({_VALUE})(?:{_NAN_KIND})?", re.IGNORECASE)


def read_number(stdout: bytes) -> float:
    """Returns the number on the last line that is not blank. Only a label may come before it."""
    lines = _decode_lines(stdout)
    if not lines:
        raise InputError("It printed nothing on stdout.")
    last = lines[-1].strip().replace("\N{MINUS SIGN}", "-")
    if len(last) <= MAX_LINE_LENGTH and (found := _NUMBER.fullmatch(last)):
        return float(found[1].lower().replace("d", "e"))
    has_comma = re.search(r"\d,\d", last)
    raise InputError(
        f'Its last line must be one number, as in "3.2" or "cost = 3.2", and is {quote(last)}.'
        + (" Print a decimal point, and no thousands separator." if has_comma else "")
    )


def format_tail(stream: bytes) -> str:
    """Returns the last lines, indented, with no characters that could control a terminal."""
    text = "\n".join(_decode_lines(stream)[-MAX_TAIL_LINES:]).expandtabs(4)[-MAX_TAIL_CHARACTERS:]
    lines = ("".join(c if c.isprintable() else "?" for c in line) for line in text.split("\n"))
    return "\n".join(f"  {line}" for line in lines if line)


def _decode_lines(stream: bytes) -> list[str]:
    # A long stream has lost its start and any byte-order mark, so UTF-16 is detected at its end.
    if stream.startswith(codecs.BOM_UTF16_LE) or stream.endswith(b"\0"):
        text = stream[len(stream) % 2 :].decode("utf-16-le", "replace")
    elif stream[-2:-1] == b"\0" and stream[-4:-3] in (b"\0", b"\xfe"):
        text = stream[len(stream) % 2 :].decode("utf-16-be", "replace")
    else:
        text = stream.decode("utf-8", "replace")
    lines = re.split(r"[\r\n]", _ANSI_ESCAPE.sub("", text).replace("\ufeff", ""))
    return [line.rstrip() for line in lines if line.strip()]
