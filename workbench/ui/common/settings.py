"""The state of the sidebar: a valid scenario, and the user's departures from the defaults."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import param

from workbench.core.errors import InputError
from workbench.core.options import look
from workbench.problems.registry import SURFACES
from workbench.scenarios.plan import Basics
from workbench.scenarios.scenario import Scenario, Subject, nest
from workbench.search.golden.partition import BOXED, CELLED, PartitionOptions
from workbench.search.registry import METHODS
from workbench.ui.common.links import to_text

MAX_BUDGET = 100_000
MAX_DIMENSION = 20
OPENING = {"method": "golden-region-published", "certify.tolerance": None}

_PER_VARIABLE = ("options.cuts", "options.sites", "options.saturation_scale", "options.covariance")
_RESETS = {"problem": ("dimension", "noise.level", *_PER_VARIABLE), "dimension": _PER_VARIABLE}
_ESTIMATORS = [kind for surface in SURFACES.values() for kind in surface.estimators]


def admit(values: Mapping[str, Any]) -> Scenario:
    """The scenario, if it is valid and within what a page will compute and send."""
    scenario = Scenario.parse(nest(OPENING | dict(values)))
    budget, space = scenario.plan.basics.budget, scenario.subject.surface().space
    if budget > MAX_BUDGET:
        raise InputError(f"budget must be at most {MAX_BUDGET:,} in the app, not {budget:,}")
    if space.dimension > MAX_DIMENSION:
        raise InputError(
            f"dimension must be at most {MAX_DIMENSION} in the app, not {space.dimension}"
        )
    if not scenario.plan.fits_detail(space):
        raise InputError(
            f"budget {budget:,} with this many regions, samples and variables is too much to "
            "animate: lower one of them"
        )
    options = scenario.plan.options
    if isinstance(options, PartitionOptions) and options.partition in CELLED:
        most = most_cells(space.dimension)
        if options.region_count(space) > most:
            raise InputError(
                f"the app draws at most {most} Voronoi cells in {space.dimension} variables"
            )
    return scenario


def most_cells(dimension: int) -> int:
    """More would take over half a second to draw, while other visitors wait."""
    return min(256, 1600 // max(dimension, 1))


class Settings(param.Parameterized):
    scenario: Scenario = param.Parameter()  # type: ignore[assignment]

    def __init__(self) -> None:
        super().__init__(scenario=admit({}))
        self._chosen: dict[str, Any] = {}
        self.guard: Callable[[], None] = lambda: None
        """Raises InputError while no change may be made."""

    def open(self, values: Mapping[str, Any]) -> list[str]:
        """Takes the good fields of a link, and returns what is wrong with the others."""
        faults: dict[str, str] = {}
        try:
            scenario = admit(values)
        except InputError:
            good: dict[str, Any] = {}
            keys = sorted(values, key=lambda key: key != "problem")  # It decides what else fits.
            for key in keys * 2:  # Twice, as a field may need one that follows it.
                try:
                    admit(good | {key: values[key]})
                    good[key] = values[key]
                    faults.pop(key, None)
                except InputError as error:
                    faults[key] = str(error)
            scenario = admit(good)
        self._chosen = _departures(scenario)
        self.scenario = scenario
        return list(faults.values())

    def change(self, changes: Mapping[str, Any]) -> None:
        """Applies the changes, or raises InputError and leaves all as it was."""
        self.guard()
        stale = {key for changed in changes for key in _RESETS.get(changed, ())}
        chosen = {k: v for k, v in self._chosen.items() if k not in stale} | dict(changes)
        scenario = admit(_in_force(_on_surface(chosen) | dict(changes)))
        self._chosen = chosen
        if scenario.flat() != self.scenario.flat():
            self.scenario = scenario

    def copy(self) -> "Settings":
        """Nothing watches the copy."""
        other = Settings()
        other.scenario, other._chosen = self.scenario, self._chosen
        return other

    def reset(self) -> None:
        """A user's own problem stays, with its noise: it may have been typed."""
        self.guard()
        own = not self.scenario.subject.surface().optima
        kept = ("problem", "noise.level") if own else ()
        self._chosen = {key: value for key, value in self._chosen.items() if key in kept}
        self.scenario = admit(self._chosen)

    def add_cut(self, name: str, position: float) -> None:
        cuts = dict(self._chosen.get("options.cuts") or {})
        cuts[name] = sorted({*cuts.get(name, ()), position})
        self._extend_partition("options.cuts", cuts, BOXED)

    def add_site(self, site: list[float]) -> None:
        sites = [*(self._chosen.get("options.sites") or ()), site]
        self._extend_partition("options.sites", sites, CELLED)

    def summary(self, without: Collection[str] = ()) -> str:
        """How the scenario differs from the opening one on the same surface, in a few words."""
        changed = _departures(self.scenario)
        words = []
        for prefix, options in self.scenario.sections()[1:]:
            for key, option in options.declared().items():
                if prefix + key in changed and prefix + key not in without:
                    value, shown = changed[prefix + key], look(option)
                    text = to_text(shown.unset if value is None else value)
                    words.append(f"{option.label}: {shown.names.get(text, text)}")
        return "; ".join(words) or "Default settings"

    def _extend_partition(self, key: str, value: Any, fitting: tuple[str, ...]) -> None:
        now = self.scenario.flat().get("options.partition")
        if now is None:
            raise InputError("this method has no regions to divide")
        self.change({key: value, "options.partition": now if now in fitting else fitting[0]})


def _departures(scenario: Scenario) -> dict[str, Any]:
    values = scenario.flat()
    usual = admit({"method": values["method"]}).flat() | OPENING
    return {key: value for key, value in values.items() if value != usual[key]}


def _on_surface(chosen: Mapping[str, Any]) -> dict[str, Any]:
    """Leaves out noise settings for a model, and an estimator that the problem does not offer."""
    surface = Subject.parse({"problem": chosen.get("problem", Subject.problem)}).surface()
    kept = {k: v for k, v in chosen.items() if not (surface.simulator and k.startswith("noise."))}
    gradient = kept.get("options.gradient")
    if gradient in _ESTIMATORS and gradient not in surface.estimators:
        del kept["options.gradient"]
    return kept


def _in_force(chosen: Mapping[str, Any]) -> dict[str, Any]:
    """Leaves out what the method or partition has no use for. It is remembered for their return."""
    method = METHODS[Basics.parse_one("method", chosen.get("method", OPENING["method"]))]
    known = {
        f"options.{key}"
        for key, option in method.Options.declared().items()
        if look(option).unset or chosen.get(f"options.{key}") is not None
    }
    celled = chosen.get("options.partition") in CELLED
    known.discard("options.cuts" if celled else "options.sites")
    return {k: v for k, v in chosen.items() if k in known or not k.startswith("options.")}
