"""Keeps the studies that a visitor has built, while another study is on show."""

from dataclasses import dataclass

from workbench.studies.comparison import Comparison
from workbench.ui.pages.compare.draft import StudyDraft
from workbench.ui.pages.compare.view_options import CompareViewOptions
from workbench.ui.player.formatting import format_count

OWN = "own"
"""The menu's name for the visitor's latest study."""
MAX_WITH_RUNS = 2
"""Only this many of the latest studies keep their runs, which may take 64 MB each."""


@dataclass
class KeptStudy:
    """Holds a study that is not on show, with its view and perhaps its finished runs."""

    draft: StudyDraft
    view_options: CompareViewOptions
    comparison: Comparison | None


class OwnStudies:
    """Holds the visitor's studies that are not on show, by their names in the Preset menu.

    Editing a preset makes it the visitor's own study, and the one before becomes an earlier one.
    """

    def __init__(self) -> None:
        self._kept: dict[str, KeptStudy] = {}
        self._count = 0

    def keep(self, study: KeptStudy) -> None:
        """Keeps a study that is about to be replaced, unless it is a preset or the default one."""
        if study.draft.preset or study.draft.values == StudyDraft.from_preset(None).values:
            return
        self._count += 1
        self._kept[f"Earlier study {self._count}"] = study
        for older in list(self._kept.values())[:-MAX_WITH_RUNS]:
            older.comparison = None

    def take(self, name: str) -> KeptStudy | None:
        """Removes and returns the study with this name, if there is one."""
        return self._kept.pop(next(reversed(self._kept), name) if name == OWN else name, None)

    def menu(self, shown: StudyDraft) -> dict[str, str]:
        """Returns the names of the visitor's studies, by their labels."""
        labels = {"Your own study": OWN}
        for name in list(self._kept)[: -1 if shown.preset else None]:
            study = self._kept[name].draft.study
            methods, problems = len(study.methods), len(study.problems)
            size = f"{format_count(methods, 'method')}, {format_count(problems, 'problem')}"
            labels[f"{name}: {size}"] = name
        return labels
