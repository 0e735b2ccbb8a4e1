"""The tuned search, set down among experiments that it did not choose."""

from workbench.core.feasibility.domain import Domain
from workbench.core.protocols import Context
from workbench.core.streams import Streams
from workbench.core.trace import Trace
from workbench.lab.evidence import Evidence
from workbench.search.golden import proposals
from workbench.search.golden.proposals import Candidates
from workbench.search.tuned.options import TunedOptions
from workbench.search.tuned.search import NOISE_REPEATS, TunedGoldenRegion


class Resumed(TunedGoldenRegion):
    """The table is its first population. It has no budget to finish, and learns only once."""

    def __init__(self, evidence: Evidence, domain: Domain, seed: int) -> None:
        space, ledger = evidence.space, evidence.ledger
        budget = max(int(evidence.used.sum()), 1)  # It only sets the number of regions.
        context = Context(
            space, evidence.sign, budget, ledger, Streams(seed), Trace({}), False, domain
        )
        super().__init__(context, TunedOptions(finish=False, initial_points=start_size(domain)))
        self.planned = evidence.planned
        """The experiments without a result, and those suggested so far."""
        self.opening = self.start()
        self.adopt()

    def fit(self) -> None:
        """Fits the models. Until then the search has the space criterion alone."""
        super()._learn()
        assert self.basins
        self.basins.update(period=1, late=False)
        self.basins.finish()
        self.survey.refit(self.basins.leader.noise)
        if len(self.planned):
            self.survey.expect(self.planned)
            for climb in filter(None, (self.basins.leader, self.basins.rival)):
                climb.expect(self.planned)
        # The repeats that show the noise are made one at a time, however many are still due.
        waiting = (self.planned[:, None] == self.ledger.x).all(axis=2).any()
        self._repeats = NOISE_REPEATS - (self.ledger.pooled_freedom < NOISE_REPEATS and not waiting)

    def farthest(self, region: int, samples: int) -> Candidates:
        x = self.regions.sample(region, samples, self.rng)
        return proposals.farthest(x, self.ledger, [self.planned])

    def _learn(self) -> None:
        """No result arrives while a batch is chosen."""


def start_size(domain: Domain) -> int:
    size = 2 * len(domain.steps) + 2
    return size if domain.designs is None else min(size, len(domain.designs))
