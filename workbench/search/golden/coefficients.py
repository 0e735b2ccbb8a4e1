"""Section 4.3: adapts each criterion's coefficient to its successes and failures."""

from workbench.core.arrays import Floats


def relative_improvement(new: float, reference: float) -> float:
    """Returns a new point's gain on its reference, from -1 (far worse) to 1, given both f′."""
    if reference == 0:
        return -1.0 if new > 0 else 0.0
    return max((reference - new) / reference, -1.0)


def shift(coefficients: Floats, criterion: int, rate: float, low: float, high: float) -> Floats:
    """Moves one coefficient the share `rate` of its way to `high`, or, if negative, to `low`.

    The other two make up the difference in proportion to their slack (the distance to their bound),
    which also limits the move. So the three keep adding up to 1, within [low, high].
    """
    current = coefficients[criterion]
    if rate > 0:
        direction, wanted, slack = 1, rate * (high - current), coefficients - low
    else:
        direction, wanted, slack = -1, -rate * (current - low), high - coefficients
    slack[criterion] = 0
    moved = min(wanted, slack.sum())
    if moved <= 0:
        return coefficients
    shifted = coefficients - direction * moved * slack / slack.sum()
    shifted[criterion] = current + direction * moved
    return shifted.clip(low, high)
