"""Decodes a table's bytes as text, or says what other kind of file they are."""

import codecs
import re

from workbench.core.errors import InputError
from workbench.files.text import bom_encoding

SAVE_AS_HINT = "save the table as CSV or xlsx"

_BINARY_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": "an old Excel file (.xls) or a workbook with a password",
    b"%PDF-": "a PDF file",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a compressed file",
    b"7z\xbc\xaf": "a compressed file",
    b"PAR1\x15": "a Parquet file",
    b"\x93NUMPY": "a NumPy file",
    b"SQLite format 3": "a database",
}
_MARKUP_PATTERNS = {
    r"<(\?xml|!doctype|html|table|meta)\b": "HTML or XML",
    r"\{\\rtf": "rich text (RTF)",
    r'\{\s*"|\[\s*[\[{]': "JSON",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]


def decode_text(content: bytes | str, notes: list[str]) -> str:
    """Returns the text, with line ends of every kind turned into newlines."""
    text = content if isinstance(content, str) else _decode_bytes(content, notes)
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if damage := re.search("[\0\ud800-\udfff]", text):
        row = text.count("\n", 0, damage.start()) + 1
        raise InputError(f"row {row} holds binary data, not text; {SAVE_AS_HINT}")
    for start, kind in _MARKUP_PATTERNS.items():
        if re.match(start, text[:1000].lstrip(), re.IGNORECASE):
            raise InputError(f"this is {kind}; {SAVE_AS_HINT}")
    return text


def lossless_codec(raw: bytes) -> str:
    """Returns a codec that decodes ASCII correctly and encodes the rest back byte for byte."""
    if encoding := bom_encoding(raw):
        return f"{encoding}-{'le' if raw.startswith(codecs.BOM_UTF16_LE) else 'be'}"
    return _detect_utf16(raw) or "latin-1"


def _decode_bytes(raw: bytes, notes: list[str]) -> str:
    """Tries UTF-16 or UTF-32, then UTF-8, then a guessed code page."""
    for start, kind in _BINARY_SIGNATURES.items():
        if raw.startswith(start):
            raise InputError(f"this is {kind}; {SAVE_AS_HINT}")
    if encoding := bom_encoding(raw) or _detect_utf16(raw):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            raise InputError(f"this {encoding.upper()} text is damaged or cut short") from None
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", raw[:4096])) > len(raw[:4096]) / 50 + 1:
        raise InputError(f"this is binary data, not text; {SAVE_AS_HINT}")
    try:
        return raw.decode()
    except UnicodeDecodeError as error:
        row = raw.count(b"\n", 0, error.start) + 1
    valid = raw.decode(errors="ignore")
    accented = len(valid) - len(valid.encode("ascii", "ignore"))
    if accented >= len(raw) - len(valid.encode()):  # As many valid accents as invalid bytes.
        raise InputError(f"row {row} is not UTF-8 text, as the rest is; retype it and save again")
    encoding = _guess_code_page(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        raise InputError(f"row {row} is text in an unknown code page; save it as UTF-8") from None
    notes.append(
        f"The text is not UTF-8, so its code page was guessed ({encoding}). "
        "If names look wrong, save it as UTF-8."
    )
    return text


def _detect_utf16(raw: bytes) -> str | None:
    """Detects UTF-16 without a byte-order mark: in digits, every other byte is zero."""
    even, odd = raw[:4096:2], raw[1:4096:2]
    for high, low, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _guess_code_page(raw: bytes) -> str:
    # Detectors do badly on a few accents among digits. Other scripts come in runs of high bytes.
    if not re.search(rb"[\x80-\xff]{3}", raw):
        return "cp1252"
    from charset_normalizer import from_bytes

    fields = dict.fromkeys(re.split(rb"[\r\n\t,;]", raw[:1_000_000]))
    words = b" ".join(field for field in fields if not field.isascii())
    best = from_bytes(words, cp_isolation=_CODE_PAGES, preemptive_behaviour=False).best()
    return best.encoding if best else "utf-8"
