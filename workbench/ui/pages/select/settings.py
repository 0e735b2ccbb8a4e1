"""The Select page's settings: its sets of options, and the link that holds them."""

from collections.abc import Generator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from workbench.core.errors import Faults, InputError, unknown_name_message
from workbench.core.options import Options, choice, custom, integer
from workbench.selection.registry import PROCEDURES
from workbench.selection.review import ReviewOptions
from workbench.studies.selection.designs import DesignOptions, KnownDesigns, designs_from_search
from workbench.studies.selection.experiment import ProcedureOptions, SelectionExperiment
from workbench.studies.selection.macroreplications import MAX_REPEATS
from workbench.ui.common import links
from workbench.ui.common.sections import Section, list_options
from workbench.ui.common.settings import parse_app_scenario

VIEWS = {"watch": "Watch", "repeat": "Repeat", "data": "Your data"}
DEFAULT_COMPARED = ("screen-and-continue", "rinott", "kn", "gupta", "equal", "ocba")
_SECTIONS = ("view_options", "design_options", "procedure_options", "review_options")
_KEY_PREFIXES = {"review_options": "data."}


def _parse_names(value: Any) -> list[str]:
    names = set(value.split(",") if isinstance(value, str) else value)
    if not names <= set(PROCEDURES):
        raise ValueError
    return [name for name in PROCEDURES if name in names]


class SelectViewOptions(Options):
    """Holds the choice of view, and what the Repeat view repeats."""

    view: str = choice("watch", VIEWS, "View", "What the page shows.")
    repeats: int = integer(
        1000, (1, MAX_REPEATS), "Repeats", "How often each procedure is run.",
        stops=(200, 500, 1000, 2000, 5000, 10000, 20000),
    )  # fmt: skip
    compare: list[str] | None = custom(
        _parse_names, "a list of procedures' names", "Procedures", "Those to repeat."
    )

    @property
    def compared(self) -> list[str]:
        return self.compare or list(DEFAULT_COMPARED)


@dataclass(frozen=True)
class SelectPageSettings:
    """Holds all the page's options. A change makes a copy."""

    view_options: SelectViewOptions = field(default_factory=SelectViewOptions)
    design_options: DesignOptions = field(default_factory=DesignOptions)
    procedure_options: ProcedureOptions = field(default_factory=ProcedureOptions)
    review_options: ReviewOptions = field(default_factory=ReviewOptions)
    _explore_cache: dict[str | None, KnownDesigns] = field(default_factory=dict)

    def sections(self) -> list[Section]:
        """Returns each set of options, with the prefix of its keys."""
        return [(_KEY_PREFIXES.get(name, ""), getattr(self, name)) for name in _SECTIONS]

    def with_value(self, key: str, value: Any) -> Self:
        """Returns a copy with one option changed, or raises an InputError that names the key."""
        for section, (prefix, options) in zip(_SECTIONS, self.sections(), strict=True):
            name = key.removeprefix(prefix)
            if key.startswith(prefix) and name in options.declarations():
                changed: Any = options.parse(options.to_dict() | {name: value}, prefix)
                return replace(self, **{section: changed})
        known = [option.path for option in list_options(self.sections())]
        raise InputError(unknown_name_message("key", key, known))

    @classmethod
    def from_link(cls, values: Mapping[str, Any]) -> tuple[Self, list[str]]:
        """Returns the settings from a link's valid fields, and the faults of the others."""
        settings, faults = cls(), Faults()
        for key, value in values.items():
            with faults.collect():
                settings = settings.with_value(key, value)
        return settings, list(faults)

    def query(self) -> str:
        """Returns the link's query string, with the compared procedures spelled out."""
        return links.to_query(self.with_value("compare", self.view_options.compared))

    def designs(self) -> Generator[None, None, KnownDesigns]:
        """Returns the designs, yielding often during an Explore run. The last run is cached."""
        if self.design_options.designs != "explore":
            return self.design_options.build()
        link, k = self.design_options.run, self.design_options.k
        if link not in self._explore_cache:
            values, faults = links.from_nested_query(link)
            try:
                Faults(faults).raise_if_any()
                scenario = parse_app_scenario(values)
            except InputError as error:
                raise InputError(*(f"the Explore link: {f}" for f in error.faults)) from None
            designs = yield from designs_from_search(scenario)
            self._explore_cache.clear()
            self._explore_cache[link] = designs
        full = self._explore_cache[link]
        return replace(
            full, means=full.means[:k], deviations=full.deviations[:k], origins=full.origins[:k]
        )

    def experiment(self, procedure: str, designs: KnownDesigns) -> SelectionExperiment:
        """Returns the experiment for this procedure, or raises InputError if it cannot run."""
        seed = self.design_options.seed
        return SelectionExperiment.create(procedure, self.procedure_options, designs, seed)
