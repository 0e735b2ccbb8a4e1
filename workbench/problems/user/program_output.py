"""Reading what a program printed."""

import codecs
import re

from workbench.core.errors import InputError, quote

MAX_LINE = 200
SHOWN_LINES = 20
SHOWN_CHARACTERS = 2000

_COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_LABEL = (
    r"[^\W\d](?:\w|[ ()-](?!\d))*="  # Its digits are parts of names, as in f1.
    r"|[^\W\d](?:[^\W\d]|[ ()-])*:"  # No digits, or a time of day would pass.
    r"|\[1\]"  # R's index.
)
_VALUE = r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][-+]?[0-9]+)?|inf(?:inity)?|nan)"
_NAN_KIND = r"(?<=nan)\(\w*\)"  # Microsoft's C prints -nan(ind).
_NUMBER = re.compile(rf"(?:{_LABEL})?\s*({_VALUE})(?:{_NAN_KIND})?", re.IGNORECASE)


def read_number(stdout: bytes) -> float:
    """The last line that is not blank: a number, with at most a label before it."""
    lines = _lines(stdout)
    if not lines:
        raise InputError("It printed nothing on stdout.")
    last = lines[-1].strip().replace("\N{MINUS SIGN}", "-")
    if len(last) <= MAX_LINE and (found := _NUMBER.fullmatch(last)):
        return float(found[1].lower().replace("d", "e"))
    comma = re.search(r"\d,\d", last)
    raise InputError(
        f'Its last line must be one number, as in "3.2" or "cost = 3.2", and is {quote(last)}.'
        + (" Print a decimal point, and no thousands separator." if comma else "")
    )


def format_tail(stream: bytes) -> str:
    """The last lines, indented, and with nothing in them that could steer a terminal."""
    text = "\n".join(_lines(stream)[-SHOWN_LINES:]).expandtabs(4)[-SHOWN_CHARACTERS:]
    lines = ("".join(c if c.isprintable() else "?" for c in line) for line in text.split("\n"))
    return "\n".join(f"  {line}" for line in lines if line)


def _lines(stream: bytes) -> list[str]:
    # The start of a long stream is gone, with any byte-order mark, so its end must tell.
    if stream.startswith(codecs.BOM_UTF16_LE) or stream.endswith(b"\0"):
        text = stream[len(stream) % 2 :].decode("utf-16-le", "replace")
    elif stream[-2:-1] == b"\0" and stream[-4:-3] in (b"\0", b"\xfe"):
        text = stream[len(stream) % 2 :].decode("utf-16-be", "replace")
    else:
        text = stream.decode("utf-8", "replace")
    lines = re.split(r"[\r\n]", _COLOUR.sub("", text).replace("\ufeff", ""))
    return [line.rstrip() for line in lines if line.strip()]
