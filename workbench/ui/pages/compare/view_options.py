"""How the results are viewed. None of it changes the runs."""

from collections.abc import Mapping
from typing import Any

from workbench.core.errors import Faults
from workbench.core.options import Options, choice, integer, number, option_info
from workbench.studies.comparison import SOLVED_TOLERANCE
from workbench.studies.study import Study
from workbench.studies.trial import Measure
from workbench.ui.pages.compare.draft import MAX_ENTRIES

VIEWS = {
    "curves": "Curves", "gaps": "Final gaps", "profiles": "Solvability",
    "differences": "Differences",
}  # fmt: skip
CURVES = {
    "mean": ("Mean", None), "median": ("Median", 0.5), "q10": ("10% quantile", 0.1),
    "q25": ("Lower quartile", 0.25), "q75": ("Upper quartile", 0.75), "q90": ("90% quantile", 0.9),
}  # fmt: skip


class CompareViewOptions(Options):
    view: str = choice("curves", VIEWS, "View", "What the plot shows.", group="View")
    problem: int = integer(
        1, (1, MAX_ENTRIES["problem"]), "Problem", "The problem on show.", group="View",
        when={"view": ("curves", "gaps", "differences")},
    )  # fmt: skip
    measure: str = choice(
        "answer", {m.name.lower(): m.label.capitalize() for m in Measure}, "Measure",
        "Introduced optimum: the true value of the design that the method would name. Best point "
        "hit: the best true value that it has simulated, whether or not it knows.", group="View",
    )  # fmt: skip
    curve: str = choice(
        "mean", {name: title for name, (title, _) in CURVES.items()}, "Curve",
        "How the runs are summed up. Higher quantiles are the unluckier runs.", group="View",
        when={"view": ("curves",)},
    )  # fmt: skip
    axis: str = choice(
        "log", {"log": "Log", "linear": "Linear"}, "Axis", "The scale of the gaps.", group="View",
        when={"view": ("curves", "gaps")},
    )  # fmt: skip
    tolerance: float = number(
        SOLVED_TOLERANCE, (0, 1), "Solved within",
        "A run has solved its problem while its gap is at most this share of a random design's.",
        group="View", stops=(0.001, 0.003, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5),
        when={"view": ("profiles",)},
    )  # fmt: skip
    baseline: int = integer(
        1, (1, MAX_ENTRIES["method"]), "Baseline", "The method that the others are set against.",
        group="View",
    )  # fmt: skip

    @classmethod
    def from_link(
        cls, fields: Mapping[str, Any], study: Study
    ) -> tuple["CompareViewOptions", list[str]]:
        """From the good fields of a link, with what is wrong with the others."""
        showing, faults = cls(), Faults()
        for key in cls.declarations():
            if key in fields:
                with faults.collect():
                    showing = showing.with_changes({key: fields[key]})
        return showing.fitted_to(study), [*faults, *showing.misfits(study).values()]

    def with_changes(self, changes: Mapping[str, Any]) -> "CompareViewOptions":
        return self.parse(self.to_dict() | dict(changes))

    def without_entry(self, kind: str, index: int) -> "CompareViewOptions":
        """The same problem and baseline, once an entry has been removed."""
        key = "problem" if kind == "problem" else "baseline"
        place = getattr(self, key)
        return self.with_changes({key: 1 if place == index + 1 else place - (place > index)})

    def problems(self, study: Study) -> list[int]:
        """The numbers of those on show."""
        every = range(len(study.problems))
        one = self.problem - 1 if self.problem - 1 in every else 0
        return list(every) if self.view == "profiles" else [one]

    def has_hits(self, study: Study) -> bool:
        return all(Measure.HIT in study.measures(problem) for problem in self.problems(study))

    def misfits(self, study: Study) -> dict[str, str]:
        """The settings that this study has no room for, with the reasons."""
        faults = {
            key: f"{key} must be at most {len(entries)}, not {getattr(self, key)}"
            for key, entries in (("problem", study.problems), ("baseline", study.methods))
            if getattr(self, key) > len(entries)
        }
        if self.measure == "hit" and not self.has_hits(study):
            faults["measure"] = "measure: the best point hit needs the truth to be known"
        return faults

    def fitted_to(self, study: Study) -> "CompareViewOptions":
        return self.with_changes({key: self.param[key].default for key in self.misfits(study)})

    def menus(self, study: Study) -> list[dict[str, Any]]:
        """What the browser needs for the choosers above the plot."""
        menus = []
        for key in ("problem", "measure", "curve", "axis", "tolerance"):
            option, shown = self.declarations()[key], option_info(self.declarations()[key])
            choices: list[tuple[Any, str]] = list(shown.choice_labels.items())
            if key == "problem":
                choices = list(enumerate((entry.label for entry in study.problems), 1))
            elif key == "tolerance":
                choices = [(s, f"{100 * s:g}%") for s in sorted({*shown.stops, self.tolerance})]
            elif key == "measure" and not self.has_hits(study):
                choices = choices[:1]
            hidden = self.view not in shown.when.get("view", VIEWS)
            menus.append({
                "key": key, "label": option.label, "title": option.doc, "choices": choices,
                "value": getattr(self, key), "hidden": hidden,
            })  # fmt: skip
        return menus
