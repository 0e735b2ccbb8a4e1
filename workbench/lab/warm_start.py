"""The tuned search, set down among experiments that it did not choose."""

from workbench.core.feasibility.domain import Domain
from workbench.core.protocols import RunContext
from workbench.core.streams import Streams
from workbench.core.trace import Trace
from workbench.lab.experiments import ExperimentData
from workbench.search.golden import proposals
from workbench.search.golden.proposals import Candidates
from workbench.search.tuned.options import TunedOptions
from workbench.search.tuned.search import NOISE_REPEATS, TunedGoldenRegion


class WarmStartedSearch(TunedGoldenRegion):
    """The table is its first population. It has no budget to finish, and learns only once."""

    def __init__(self, evidence: ExperimentData, domain: Domain, seed: int) -> None:
        space, ledger = evidence.space, evidence.ledger
        budget = max(int(evidence.is_used.sum()), 1)  # It only sets the number of regions.
        context = RunContext(
            space, evidence.sign, budget, ledger, Streams(seed), Trace({}), False, domain
        )
        super().__init__(
            context, TunedOptions(finish=False, initial_points=_initial_design_size(domain))
        )
        self.planned = evidence.planned
        """The experiments without a result, and those suggested so far."""
        self.initial_design = self.initial_points()
        self.resume()

    def fit(self) -> None:
        """Fits the models. Until then the search has the space criterion alone."""
        super()._update_models()
        assert self.basins
        self.basins.update(refit_period=1, final_phase=False)
        self.basins.final_refit()
        self.surrogate.refit(self.basins.leader.noise_variance)
        if len(self.planned):
            self.surrogate.condition_on_pending(self.planned)
            for climb in filter(None, (self.basins.leader, self.basins.rival)):
                climb.condition_on_pending(self.planned)
        # The repeats that show the noise are made one at a time, however many are still due.
        waiting = (self.planned[:, None] == self.ledger.x).all(axis=2).any()
        self._noise_repeats = NOISE_REPEATS - (
            self.ledger.pooled_dof < NOISE_REPEATS and not waiting
        )

    def space_candidates(self, region: int, samples: int) -> Candidates:
        x = self.regions.sample(region, samples, self.rng)
        return proposals.choose_farthest(x, self.ledger, [self.planned])

    def _update_models(self) -> None:
        """No result arrives while a batch is chosen."""


def _initial_design_size(domain: Domain) -> int:
    size = 2 * len(domain.integer_steps) + 2
    return size if domain.all_designs is None else min(size, len(domain.all_designs))
