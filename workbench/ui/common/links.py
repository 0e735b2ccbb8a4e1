"""Converts settings to and from a URL query.

A link holds every setting, so that a change of defaults cannot change what it opens.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any, Protocol
from urllib.parse import parse_qs, urlencode

from workbench.core.errors import quote
from workbench.core.options import Options, option_info

VERSION = 1
MAX_FIELDS = 200
_IGNORED_PREFIXES = ("theme", "bokeh-", "utm_", "fbclid", "gclid")


class HasSections(Protocol):
    """Lists its sets of options with their key prefixes, as a `Scenario` does."""

    def sections(self) -> list[tuple[str, Options]]: ...


def to_query(scenario: HasSections) -> str:
    """Returns the query that holds every setting, defaults included."""
    fields = {}
    for prefix, options in scenario.sections():
        for key, option in options.declarations().items():
            value = getattr(options, key)
            fields[prefix + key] = option_info(option).unset if value is None else value
    return encode_query(fields)


def encode_query(fields: Mapping[str, Any]) -> str:
    """Returns the fields as a query, after the link format's version."""
    texts = {key: to_text(value) for key, value in {"v": VERSION, **fields}.items()}
    return urlencode(texts, safe=",:")


def from_query(arguments: Mapping[str, Sequence[bytes]]) -> tuple[dict[str, Any], list[str]]:
    """Returns a request's settings, not yet validated, and the faults of the link as a whole."""
    fields = {
        key: from_text(values[-1].decode(errors="replace"))
        for key, values in arguments.items()
        if values and not key.startswith(_IGNORED_PREFIXES)
    }
    if len(fields) > MAX_FIELDS:
        return {}, [f"it has more than {MAX_FIELDS} fields"]
    version = fields.pop("v", VERSION)
    if version != VERSION:
        return fields, [f"v is {quote(version)}, and this release reads version {VERSION}"]
    return fields, []


def from_nested_query(text: object) -> tuple[dict[str, Any], list[str]]:
    """Does what `from_query` does, for a query that is the value of another link's field."""
    fields = parse_qs(text) if isinstance(text, str) else {}
    if text and not fields:
        return {}, ["it holds no settings"]
    return from_query({key: [texts[-1].encode(errors="replace")] for key, texts in fields.items()})


def to_text(value: Any) -> str:
    """Returns a string as it is, and any other value as compact JSON."""
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))


def from_text(text: str) -> Any:
    """Returns the text parsed as JSON, or the text itself if it is not JSON."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text
