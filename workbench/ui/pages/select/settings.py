"""The state of the page: its sets of options, and the link that holds them."""

from collections.abc import Generator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from workbench.core.errors import InputError, unknown_name_message
from workbench.core.options import Options, choice, custom, integer
from workbench.selection.registry import PROCEDURES
from workbench.selection.review import ReviewOptions
from workbench.studies.selection.design_options import MAX_DESIGNS, DesignOptions
from workbench.studies.selection.designs import KnownDesigns, designs_from_search
from workbench.studies.selection.experiment import ProcedureOptions
from workbench.studies.selection.macroreplications import MAX_REPEATS
from workbench.ui.common import links
from workbench.ui.common.settings import parse_app_scenario

VIEWS = {"watch": "Watch", "repeat": "Repeat", "data": "Your data"}
DEFAULT_COMPARED = ("screen-and-continue", "rinott", "kn", "gupta", "equal", "ocba")


def _procedures(value: Any) -> list[str]:
    names = set(value.split(",") if isinstance(value, str) else value)
    if not names <= set(PROCEDURES):
        raise ValueError
    return [name for name in PROCEDURES if name in names]


class SelectViewOptions(Options):
    view: str = choice("watch", VIEWS, "View", "What the page shows.", group="View")
    repeats: int = integer(
        1000, (1, MAX_REPEATS), "Repeats", "How often each procedure is run.", group="View",
        stops=(200, 500, 1000, 2000, 5000, 10000, 20000),
    )  # fmt: skip
    compare: list[str] | None = custom(
        _procedures, "a list of procedures' names", "Procedures", "Those to repeat.", group="View"
    )

    @property
    def compared(self) -> list[str]:
        return self.compare or list(DEFAULT_COMPARED)


@dataclass(frozen=True)
class SelectPageSettings:
    showing: SelectViewOptions = field(default_factory=SelectViewOptions)
    lineup: DesignOptions = field(default_factory=DesignOptions)
    conduct: ProcedureOptions = field(default_factory=ProcedureOptions)
    question: ReviewOptions = field(default_factory=ReviewOptions)
    _explored: dict[str | None, KnownDesigns] = field(default_factory=dict)

    def sections(self) -> list[tuple[str, Options]]:
        """Each set of options, with the prefix of its keys."""
        return [("", self.showing), ("", self.lineup), ("", self.conduct), ("data.", self.question)]

    def with_value(self, key: str, value: Any) -> "SelectPageSettings":
        """Raises InputError, which names the key, if the value will not do."""
        parts = ("showing", "lineup", "conduct", "question")
        for part, (prefix, options) in zip(parts, self.sections(), strict=True):
            if (
                key.startswith(prefix)
                and (name := key.removeprefix(prefix)) in options.declarations()
            ):
                new: Any = options.parse(options.to_dict() | {name: value}, prefix)
                return replace(self, **{part: new})
        known = [prefix + name for prefix, part in self.sections() for name in part.declarations()]
        raise InputError(unknown_name_message("key", key, known))

    @classmethod
    def from_link(cls, values: Mapping[str, Any]) -> tuple["SelectPageSettings", list[str]]:
        """From the good fields of a link, with what is wrong with the others."""
        setup, faults = cls(), list[str]()
        for key, value in values.items():
            try:
                setup = setup.with_value(key, value)
            except InputError as error:
                faults += error.faults
        return setup, faults

    def query(self) -> str:
        written = self.with_value("compare", self.showing.compared)
        return links.to_query(written)

    def designs(self) -> Generator[None, None, KnownDesigns]:
        """Pauses often while an Explore run is made. The last such run is remembered."""
        lineup = self.lineup
        if lineup.designs != "explore":
            return lineup.build()
        if lineup.run not in self._explored:
            values, faults = links.from_nested_query(lineup.run)
            try:
                if faults:
                    raise InputError(*faults)
                scenario = parse_app_scenario(values)
            except InputError as error:
                raise InputError(*(f"the Explore link: {f}" for f in error.faults)) from None
            found = yield from designs_from_search(scenario, MAX_DESIGNS)
            self._explored.clear()
            self._explored[lineup.run] = found
        every, k = self._explored[lineup.run], lineup.k
        return replace(
            every, means=every.means[:k], deviations=every.deviations[:k], origins=every.origins[:k]
        )
