"""Independent random streams from one seed."""

import numpy as np


class Streams:
    """A replication's stream depends on the seed and its place in the run, and on nothing else."""

    def __init__(self, seed: int) -> None:
        search, simulation, selection, final = np.random.SeedSequence(seed).spawn(4)
        self.search = np.random.default_rng(search)
        self.selection = np.random.default_rng(selection)
        self._seeds = {False: simulation, True: final}

    def replication(self, place: int, final: bool = False) -> np.random.Generator:
        # Philox is counter-based: each place starts 2**192 draws after the one before.
        return np.random.Generator(np.random.Philox(self._seeds[final], counter=[0, 0, 0, place]))
