"""The scenario that the app opens on, where an address gives no scenario field at all.

It changes no default, so a link, scenario or lesson that omits a key is unaffected by it.
"""

from typing import Any

OPENING: dict[str, Any] = {
    "method": "golden-region-published",
    # On a 5 × 5 grid the stand-in's optimum is the centre of a region, and not a corner of four.
    "options.regions": 25,
    # The paper's power of 1 leaves π nearly uniform, so that no region stands out.
    "options.probability_power": 4.0,
    # At the default of 12 the best region saturates early, and the final gap tends to be larger.
    "options.saturation_limit": 50,
    # An exact procedure would ask for millions of replications here, whatever α and γ are.
    "selection.procedure": "posterior",
    "selection.period": 50,
    "selection.alpha": 0.2,
    "selection.gamma": 3.0,
    "selection.ratio": 0.95,
    "selection.cap": 0.3,
}
"""Flattened settings, over the defaults."""

OPENING_SPEED = 10.0
"""Steps per second, at which the first ten seconds show the probability gathering."""
