"""The state of the sidebar: a valid scenario, and the user's departures from the defaults."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import param

from workbench.core.errors import InputError
from workbench.core.options import option_info
from workbench.problems.registry import SURFACES
from workbench.scenarios.plan import BasicOptions
from workbench.scenarios.scenario import ProblemOptions, Scenario, unflatten
from workbench.search.golden.partition import BOX_PARTITIONS, VORONOI_PARTITIONS, PartitionOptions
from workbench.search.registry import METHODS
from workbench.ui.common.links import to_text

MAX_BUDGET = 100_000
MAX_DIMENSION = 20
APP_DEFAULTS = {"method": "golden-region-published", "certify.tolerance": None}

_PER_VARIABLE = ("options.cuts", "options.sites", "options.saturation_scale", "options.covariance")
_RESETS = {"problem": ("dimension", "noise.level", *_PER_VARIABLE), "dimension": _PER_VARIABLE}
_ESTIMATORS = [kind for surface in SURFACES.values() for kind in surface.gradient_estimators]


def parse_app_scenario(values: Mapping[str, Any]) -> Scenario:
    """The scenario, if it is valid and within what a page will compute and send."""
    scenario = Scenario.parse(unflatten(APP_DEFAULTS | dict(values)))
    budget, space = scenario.plan.basics.budget, scenario.problem_options.surface().space
    if budget > MAX_BUDGET:
        raise InputError(f"budget must be at most {MAX_BUDGET:,} in the app, not {budget:,}")
    if space.dimension > MAX_DIMENSION:
        raise InputError(
            f"dimension must be at most {MAX_DIMENSION} in the app, not {space.dimension}"
        )
    if not scenario.plan.can_record_detail(space):
        raise InputError(
            f"budget {budget:,} with this many regions, samples and variables is too much to "
            "animate: lower one of them"
        )
    options = scenario.plan.options
    if isinstance(options, PartitionOptions) and options.partition in VORONOI_PARTITIONS:
        most = max_voronoi_cells(space.dimension)
        if options.region_count(space) > most:
            raise InputError(
                f"the app draws at most {most} Voronoi cells in {space.dimension} variables"
            )
    return scenario


def max_voronoi_cells(dimension: int) -> int:
    """More would take over half a second to draw, while other visitors wait."""
    return min(256, 1600 // max(dimension, 1))


class ScenarioSettings(param.Parameterized):
    scenario: Scenario = param.Parameter()  # type: ignore[assignment]

    def __init__(self) -> None:
        super().__init__(scenario=parse_app_scenario({}))
        self._chosen: dict[str, Any] = {}
        self.check_editable: Callable[[], None] = lambda: None
        """Raises InputError while no change may be made."""

    def load_link(self, values: Mapping[str, Any]) -> list[str]:
        """Takes the good fields of a link, and returns what is wrong with the others."""
        faults: dict[str, str] = {}
        try:
            scenario = parse_app_scenario(values)
        except InputError:
            good: dict[str, Any] = {}
            keys = sorted(values, key=lambda key: key != "problem")  # It decides what else fits.
            for key in keys * 2:  # Twice, as a field may need one that follows it.
                try:
                    parse_app_scenario(good | {key: values[key]})
                    good[key] = values[key]
                    faults.pop(key, None)
                except InputError as error:
                    faults[key] = str(error)
            scenario = parse_app_scenario(good)
        self._chosen = _departures(scenario)
        self.scenario = scenario
        return list(faults.values())

    def change(self, changes: Mapping[str, Any]) -> None:
        """Applies the changes, or raises InputError and leaves all as it was."""
        self.check_editable()
        stale = {key for changed in changes for key in _RESETS.get(changed, ())}
        chosen = {k: v for k, v in self._chosen.items() if k not in stale} | dict(changes)
        scenario = parse_app_scenario(_in_force(_on_surface(chosen) | dict(changes)))
        self._chosen = chosen
        if scenario.flatten() != self.scenario.flatten():
            self.scenario = scenario

    def copy(self) -> "ScenarioSettings":
        """Nothing watches the copy."""
        other = ScenarioSettings()
        other.scenario, other._chosen = self.scenario, self._chosen
        return other

    def reset(self) -> None:
        """A user's own problem stays, with its noise: it may have been typed."""
        self.check_editable()
        own = not self.scenario.problem_options.surface().optima
        kept = ("problem", "noise.level") if own else ()
        self._chosen = {key: value for key, value in self._chosen.items() if key in kept}
        self.scenario = parse_app_scenario(self._chosen)

    def add_cut(self, name: str, position: float) -> None:
        cuts = dict(self._chosen.get("options.cuts") or {})
        cuts[name] = sorted({*cuts.get(name, ()), position})
        self._extend_partition("options.cuts", cuts, BOX_PARTITIONS)

    def add_site(self, site: list[float]) -> None:
        sites = [*(self._chosen.get("options.sites") or ()), site]
        self._extend_partition("options.sites", sites, VORONOI_PARTITIONS)

    def summary(self, without: Collection[str] = ()) -> str:
        """How the scenario differs from the opening one on the same surface, in a few words."""
        changed = _departures(self.scenario)
        words = []
        for prefix, options in self.scenario.sections()[1:]:
            for key, option in options.declarations().items():
                if prefix + key in changed and prefix + key not in without:
                    value, shown = changed[prefix + key], option_info(option)
                    text = to_text(shown.unset if value is None else value)
                    words.append(f"{option.label}: {shown.choice_labels.get(text, text)}")
        return "; ".join(words) or "Default settings"

    def _extend_partition(self, key: str, value: Any, fitting: tuple[str, ...]) -> None:
        now = self.scenario.flatten().get("options.partition")
        if now is None:
            raise InputError("this method has no regions to divide")
        self.change({key: value, "options.partition": now if now in fitting else fitting[0]})


def _departures(scenario: Scenario) -> dict[str, Any]:
    values = scenario.flatten()
    usual = parse_app_scenario({"method": values["method"]}).flatten() | APP_DEFAULTS
    return {key: value for key, value in values.items() if value != usual[key]}


def _on_surface(chosen: Mapping[str, Any]) -> dict[str, Any]:
    """Leaves out noise settings for a model, and an estimator that the problem does not offer."""
    surface = ProblemOptions.parse(
        {"problem": chosen.get("problem", ProblemOptions.problem)}
    ).surface()
    kept = {k: v for k, v in chosen.items() if not (surface.simulator and k.startswith("noise."))}
    gradient = kept.get("options.gradient")
    if gradient in _ESTIMATORS and gradient not in surface.gradient_estimators:
        del kept["options.gradient"]
    return kept


def _in_force(chosen: Mapping[str, Any]) -> dict[str, Any]:
    """Leaves out what the method or partition has no use for. It is remembered for their return."""
    method = METHODS[BasicOptions.parse_one("method", chosen.get("method", APP_DEFAULTS["method"]))]
    known = {
        f"options.{key}"
        for key, option in method.Options.declarations().items()
        if option_info(option).unset or chosen.get(f"options.{key}") is not None
    }
    celled = chosen.get("options.partition") in VORONOI_PARTITIONS
    known.discard("options.cuts" if celled else "options.sites")
    return {k: v for k, v in chosen.items() if k in known or not k.startswith("options.")}
