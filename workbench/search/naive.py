"""Naive Random Search: Algorithm 3 of Kabirian and Olafsson (2009)."""

from workbench.core.arrays import Floats
from workbench.core.protocols import Search

REDRAWS = 3


class NaiveRandomSearch(Search):
    """One uniform point per iteration. With a clean-up it is the paper's Hybrid NRS."""

    title = "Naive Random Search"
    selection = {"procedure": "none"}

    def propose(self) -> Floats:
        # Where the simulator has failed, draw again, but not for ever: no area is ruled out.
        for _ in range(1 + REDRAWS):
            x = self.rng.random((1, self.context.space.dimension))
            if not self.ledger.near_failure(x)[0]:
                break
        return x
