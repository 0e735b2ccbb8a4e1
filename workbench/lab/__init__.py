"""The lab bench: suggests the next experiments from a table of those made so far."""

from workbench.lab.advice import Advice, advise
from workbench.lab.experiments import FAILED, Experiments

__all__ = ["FAILED", "Advice", "Experiments", "advise"]
