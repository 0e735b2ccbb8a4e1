"""Lists the options in sections. A section is a set of options, with the prefix of its keys."""

from collections.abc import Iterable
from typing import Any

from workbench.core.options import Options, option_info

Section = tuple[str, Options]


class BoundOption:
    """Holds one option's declaration and its value in a section. Its full key is `path`."""

    def __init__(self, prefix: str, key: str, options: Options) -> None:
        self.prefix, self.key, self.path, self._options = prefix, key, prefix + key, options
        self.declaration = options.declarations()[key]
        self.info, self.value = option_info(self.declaration), getattr(options, key)

    @property
    def has_effect(self) -> bool:
        """Whether the option matters, given the values of the others in its section."""
        return all(getattr(self._options, key) in values for key, values in self.info.when.items())


def list_options(sections: Iterable[Section]) -> list[BoundOption]:
    return [
        BoundOption(prefix, key, options)
        for prefix, options in sections
        for key in options.declarations()
    ]


def to_table(options: Options) -> dict[str, Any]:
    """Returns the options' values, with a word such as "auto" for None, as in links and files."""
    values, declared = options.to_dict(), options.declarations()
    return {k: option_info(declared[k]).unset if v is None else v for k, v in values.items()}
