"""CSV for spreadsheets, in which text stays text."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from numbers import Real

from workbench.files.tables.cells import FORMULA_START
from workbench.files.tables.numbers import SIMPLE_NUMBER

# Any of the separators may be the one that a spreadsheet splits by, and # starts a comment.
_NEEDS_QUOTES = re.compile(r'[,;|\t\r\n"]|^[\s#`]')


def to_csv(header: Sequence[str], rows: Iterable[Sequence[object]], separator: str = ",") -> str:
    """None and NaN become empty cells. Text that would run as a formula gains an apostrophe."""
    return "".join(separator.join(map(_format_field, row)) + "\n" for row in chain([header], rows))


def _format_field(value: object) -> str:
    if isinstance(value, Real):
        return "" if math.isnan(value) else str(value)
    text = "" if value is None else str(value)
    if FORMULA_START.match(text) and not SIMPLE_NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
