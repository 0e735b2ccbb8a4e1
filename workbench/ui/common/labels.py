"""Words messages about settings with the labels that are on the page."""

import re
from collections.abc import Iterable, Mapping

from workbench.core.errors import InputError
from workbench.ui.common.sections import BoundOption

_QUOTED_OR_KEY = re.compile(r"'[^']*'|\"[^\"]*\"|[a-z_]+(?:\.[a-z_]+)?")


def with_labels(error: InputError, options: Iterable[BoundOption]) -> InputError:
    """Returns the error with each key replaced by its label. Quoted text stays as it is."""
    labels: dict[str, str] = {}
    for option in options:
        labels[option.path] = f"{option.declaration.label}"
        if "_" in option.key:
            labels.setdefault(option.key, labels[option.path])

    def replace(match: re.Match[str]) -> str:
        # A key such as "budget" is also a plain word, except where it opens the message.
        is_key = not (match[0].isalpha() and match.start())
        return labels.get(match[0], match[0]) if is_key else match[0]

    switch = "set adaptive to false", f"switch off {labels.get('options.adaptive')}"
    return InputError(*(_QUOTED_OR_KEY.sub(replace, f).replace(*switch) for f in error.faults))


def describe_no_effect(options: Iterable[BoundOption], reasons: Mapping[str, str]) -> list[str]:
    """Returns a line for each reason, which names those of `options` that it applies to."""
    names: dict[str, list[str]] = {}
    for option in options:
        if option.has_effect and option.path in reasons:
            name = option.info.symbol or f"{option.declaration.label}"
            names.setdefault(reasons[option.path], []).append(name)
    return [f"No effect now: {', '.join(listed)}. {reason}" for reason, listed in names.items()]
