"""`Result` reads the answer of a run from its trace."""

import math
import os
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.trace import StepKind, Trace
from workbench.files.runs import read_run, write_run
from workbench.selection.certify import valid_certificate_step

if TYPE_CHECKING:
    from pandas import DataFrame


class Result:
    """Holds what a run found, in the user's units and sign. Runs and `load` return one."""

    def __init__(self, trace: Trace) -> None:
        steps = trace["steps"]
        self.trace = trace
        """Every observation and decision, as tables of NumPy columns."""
        self.x: Floats = steps["x"][-1].copy()
        """The best design found."""
        self.fun = float(steps["estimate"][-1])
        """The mean of fresh replications at `x`, unless `message` says that there were none."""
        half_width = float(steps["margin"][-1])
        ends = self.fun - half_width, self.fun + half_width
        self.interval = ends if math.isfinite(half_width) else (-math.inf, math.inf)
        """Student's 95% interval for the true value at `x`. It is exact under normal noise."""
        self.nfev = int(steps["spent"][-1])
        """Calls of the function."""
        self.nfail = int(steps["failed"][-1])
        """Those of them that gave NaN or infinity."""
        self.message: str = trace.about["message"]
        """Why the run ended, and anything else to know about the answer."""
        self.guarantee: str | None = trace.about.get("guarantee")
        """What is proved about `x`, in words, or None if nothing is."""
        self.shortlist: Floats | None = None
        """The designs that `certify=` compared, as rows."""
        if (step := valid_certificate_step(trace)) is not None:
            shortlist = trace["shortlist"]
            self.shortlist = trace["points"]["x"][shortlist["point"][shortlist["step"] == step]]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the run to `path`, whole or not at all."""
        write_run(self.trace, Path(path))

    def to_frame(self) -> "DataFrame":
        """Returns a row for each replication: its step, kind, point, variables and value.

        A variable that is named like one of the other columns gets a trailing underscore.
        """
        from pandas import DataFrame  # It is slow to import.

        names, rows = self.trace.about["space"]["names"], self.trace.rows("observations")
        table = self.trace["observations"] if rows else defaultdict(lambda: np.empty(0, int))
        x = self.trace["points"]["x"][table["point"]] if rows else np.empty((0, len(names)))
        kinds = np.array([kind.name.lower().replace("_", "-") for kind in StepKind])
        columns = {"step": table["step"], "kind": kinds[table["kind"]], "point": table["point"]}
        for name, values in zip(names, x.T, strict=True):
            while name in columns or name == "value":
                name += "_"
            columns[name] = values
        return DataFrame(columns | {"value": table["value"]}, copy=True)

    def __repr__(self) -> str:
        x = ", ".join(f"{value:.6g}" for value in self.x)
        low, high = self.interval
        return (
            f"Result(x=[{x}], fun={self.fun:.6g}, interval=({low:.6g}, {high:.6g}), "
            f"nfev={self.nfev}, message={self.message!r})"
        )


def load(path: str | os.PathLike[str]) -> Result:
    """Reads a run that `Result.save`, `checkpoint=` or `golden-region run --out` wrote."""
    return Result(read_run(Path(path)))
