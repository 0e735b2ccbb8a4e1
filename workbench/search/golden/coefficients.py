"""Section 4.3: the criterion coefficients follow success and failure."""

from workbench.core.arrays import Floats


def relative_improvement(new: float, reference: float) -> float:
    """How a new point did against its reference, from -1 (far worse) to 1, given both f′."""
    if reference == 0:
        return -1.0 if new > 0 else 0.0
    return max((reference - new) / reference, -1.0)


def shift(coefficients: Floats, criterion: int, rate: float, low: float, high: float) -> Floats:
    """Moves one coefficient the share `rate` of its way to `high`, or, if negative, to `low`.

    The other two make up the difference in proportion to their room, and the move is no larger
    than that room. So the three keep adding up to 1, within [low, high].
    """
    own = coefficients[criterion]
    if rate > 0:
        direction, wanted, room = 1, rate * (high - own), coefficients - low
    else:
        direction, wanted, room = -1, -rate * (own - low), high - coefficients
    room[criterion] = 0
    moved = min(wanted, room.sum())
    if moved <= 0:
        return coefficients
    shifted = coefficients - direction * moved * room / room.sum()
    shifted[criterion] = own + direction * moved
    return shifted.clip(low, high)
