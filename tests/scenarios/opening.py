"""Measures of the opening scenario, which its test and its benchmark share."""

from typing import NamedTuple

import numpy as np

from workbench.scenarios.opening import OPENING, OPENING_SPEED
from workbench.ui.common.settings import parse_app_scenario

CENTRE = 12
"""The region of the 5 × 5 grid that holds the optimum."""


class Measures(NamedTuple):
    gap: float
    finished: np.ndarray
    stated: np.ndarray
    correct: np.ndarray
    """For each clean-up, whether its leader was truly within γ of the best point so far."""
    early_probabilities: np.ndarray
    """Each region's mean π from the sixth second of playback to the tenth."""


def trace_of(settings):
    run, problem = parse_app_scenario(settings).start()
    run.finish(problem)
    return run.trace


def measure(seed, settings=OPENING):
    trace = trace_of(settings | {"seed": seed})
    surface = parse_app_scenario(settings).problem_options.surface()
    cleanups, truth = trace["cleanups"], surface.true_value(trace["points"]["x"])
    lowest = np.minimum.accumulate(truth)[trace["steps"]["points"][cleanups["step"]] - 1]
    seconds = trace["draws"]["step"] / OPENING_SPEED
    return Measures(
        float(surface.true_value(trace["steps"]["x"][-1]) - surface.optimal_value),
        cleanups["complete"],
        cleanups["probability"],
        truth[cleanups["leader"]] - lowest <= cleanups["gamma"],
        trace["draws"]["probability"][(seconds >= 6) & (seconds <= 10)].mean(axis=0),
    )
