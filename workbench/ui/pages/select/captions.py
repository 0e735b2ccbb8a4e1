"""What each step of a recorded contest shows, in a sentence or two with its own numbers."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from workbench.core.trace import Trace
from workbench.selection.procedure import GuaranteeKind, format_percent
from workbench.selection.registry import PROCEDURES
from workbench.ui.player.formatting import format_count, format_number


def name_designs(designs: Iterable[int]) -> str:
    numbers = [str(design + 1) for design in designs]
    if len(numbers) > 8:
        return f"{len(numbers)} designs"
    if len(numbers) == 1:
        return f"design {numbers[0]}"
    return f"designs {', '.join(numbers[:-1])} and {numbers[-1]}"


def step_caption(trace: Trace, step: int) -> str:
    teller = _StageCaptions(trace, step)
    said = getattr(teller, teller.now["stage"].replace(" ", "_"))()
    return said[0].upper() + said[1:]


class _StageCaptions:
    """A method for each stage that a procedure may note."""

    def __init__(self, trace: Trace, step: int) -> None:
        self.trace, self.about, self.designs = trace, trace.about, trace["designs"]
        self.now: dict[str, Any] = {key: column[step] for key, column in trace["steps"].items()}
        before = {key: column[max(step - 1, 0)] for key, column in trace["steps"].items()}
        self.more = self.now["count"] - before["count"]
        self.out = np.flatnonzero(before["alive"] & ~self.now["alive"])
        self.kept = np.flatnonzero(self.now["alive"])
        self.leader, self.constant = self.now["leader"], format_number(self.about["constant"])
        half = self.now["half"][self.leader]
        spread = f" ± {format_number(half)}" if np.isfinite(half) else ""
        self.leads = f"Design {self.leader + 1} leads, at {format_number(self.now['mean'][self.leader])}{spread}."

    def start(self) -> str:
        gaps = self.designs["gap"]
        best, lead = np.flatnonzero(gaps == 0), format_number(np.sort(gaps)[1])
        truth = "tie for the best" if len(best) > 1 else f"is the best, by {lead}"
        return (
            f"Of these {len(gaps)} designs, {name_designs(best)} {truth}. The procedure cannot see the "
            "true means: it has only noisy replications."
        )

    def first_stage(self) -> str:
        made, size = self.now["count"].max(), self.about["first_stage"]
        done = "is done" if self.now["reached"] else f"has made {made:,} of {size:,}"
        return f"The first stage, of {format_count(size, 'replication')} each, {done}. {self.leads}"

    def screen(self) -> str:
        behind = abs(self.now["mean"] - self.now["mean"][self.leader])
        if self.about["procedure"] == "ordinal":
            return (
                f"Only order counts: the best {len(self.kept)} by sample mean are kept. A blind "
                f"pick of as many holds one of the best {self.about['good']} with probability "
                f"{self.constant}."
            )
        if not len(self.out):
            return (
                f"The screen rules out nobody: even a gap of {format_number(behind.max())} to design "
                f"{self.leader + 1} could be noise."
            )
        return (
            f"The screen rules out {name_designs(self.out)}, behind design {self.leader + 1} by at least "
            f"{format_number(behind[self.out].min())}: too much to be noise. {self._left()}"
        )

    def sizes(self) -> str:
        target = self.now["target"][self.kept]
        low, high = format_number(target.min()), format_number(target.max())
        rule = "2(hσ / δ)²" if self.about["procedure"] == "bechhofer" else "(hS / δ)²"
        return (
            f"Each design still in needs {rule} replications, with h = {self.constant} and "
            f"δ = {self.about['delta']:g}. That brings them to "
            f"{low if low == high else f'between {low} and {high}'}, or "
            f"{format_number((target - self.now['count'][self.kept]).sum())} more in all."
        )

    def second_stage(self) -> str:
        owed = (self.now["target"] - self.now["count"])[self.kept].sum()
        state = f"has {format_count(owed, 'replication')} to go" if owed else "is done"
        return f"The second stage {state}. {self.leads}"

    def restart(self) -> str:
        if not self.now["reached"]:
            return f"The {len(self.kept)} survivors get a new first stage. {self.leads}"
        return (
            f"Restart: the survivors' {format_number(self.now['discarded'].sum())} old replications are "
            f"discarded, so that what follows is independent of the screen. {self.leads}"
        )

    def turn(self) -> str:
        design = self.now["turn"]
        return (
            f"In order of first-stage means, it is the turn of design {design + 1}. It has "
            f"{format_count(self.now['count'][design], 'replication')} and a mean of "
            f"{format_number(self.now['mean'][design])}, which will screen those still waiting."
        )

    def scores(self) -> str:
        means = {
            "dudewicz-dalal": "weighted means of the two stages",
            "screen-restart-select": "the means since the restart",
        }.get(self.about["procedure"], "means of equally many replications")
        return f"The pick goes by {means}. {self.leads}"

    def triangles(self) -> str:
        return (
            "Each pair gets a triangle, taller the noisier its differences were. It closes by "
            f"δ/2 = {self.about['delta'] / 2:g} a round. From round {self.about['first_stage']:,} "
            "on, a design is out once the sum of its differences from another is above it."
        )

    def round(self) -> str:
        r = int(self.now["count"].max())
        if not len(self.out):
            return (
                f"Round {r:,}: the {len(self.kept)} designs still in have a replication more, and "
                f"every sum is inside its triangle. {self.leads}"
            )
        last = self.out[self.now["lag"][self.out].argmin()]
        room = max(self.designs["height"][last] - r * self.about["delta"] / 2, 0)
        whose = "It" if len(self.out) == 1 else f"Design {last + 1}"
        return (
            f"Round {r:,} rules out {name_designs(self.out)}. {whose} trails design "
            f"{self.designs['rival'][last] + 1} by a sum of {format_number(self.now['lag'][last])}, and "
            f"their triangle allows {format_number(room)}. {self._left()}"
        )

    def allocation(self) -> str:
        most = np.argsort(-self.more, kind="stable")[: min(np.count_nonzero(self.more), 3)]
        shares = ", ".join(f"{self.more[design]:,} to design {design + 1}" for design in most)
        if rest := self.more.sum() - self.more[most].sum():
            shares += f", and {rest:,} to the others"
        chance = self.now["evidence"]
        right = f" The estimated chance that it is the best is {chance:.3f}." * (chance > 0).item()
        made = format_count(self.more.sum(), "replication")
        return f"This round shares out {made}: {shares}. {self.leads}{right}"

    def salvage(self) -> str:
        return f"The budget is too small for the procedure, so OCBA spends it. {self.allocation()}"

    def intervals(self) -> str:
        rows = self.trace["intervals"]
        settled = np.count_nonzero((rows["low"] >= 0) | (rows["high"] <= 0))
        out = name_designs(self.out) if len(self.out) else "nobody"
        return (
            f"With the critical value {self.constant} come {format_count(rows.rows, 'interval')} for "
            f"differences, at {format_percent(self.about['confidence'])} confidence for all at once. "
            f"{settled} of them keep to one side of 0, which rules out {out}."
        )

    def result(self) -> str:
        claim = (self.about["guarantee"] or "").partition(" Assumed:")[0]
        verdict = f"{'Right' if self.about['correct'] else 'Wrong'} this time: {self._truth()}."
        opening = claim or f"The pick is design {self.leader + 1}."
        return " ".join([opening, *self.about["remarks"], verdict])

    def _truth(self) -> str:
        gaps, promise = self.designs["gap"], PROCEDURES[self.about["procedure"]].guarantee_kind
        if promise is GuaranteeKind.INTERVALS:
            missed = self.trace["intervals"]["missed"].sum()
            return f"{missed} of them missed the truth" if missed else "all of them cover the truth"
        several = promise in (GuaranteeKind.SUBSET, GuaranteeKind.ALIGNMENT)
        pick = self.kept[gaps[self.kept].argmin()] if several else self.leader
        subject = f"design {pick + 1}{', which was kept,' if several else ''} is in truth"
        if not gaps[pick]:
            return f"{subject} the best"
        rank = np.count_nonzero(gaps < gaps[pick]) + 1
        return f"{subject} number {rank}, {format_number(gaps[pick])} behind design {gaps.argmin() + 1}"

    def _left(self) -> str:
        return f"{len(self.kept)} {'is' if len(self.kept) == 1 else 'are'} left."
