"""Gives each method, by its index, a colour and dashes. No two of the first 35 share both."""

_LIGHT = ("#0b63ce", "#c85200", "#008566", "#16191d", "#c2459b", "#8a6d00", "#6f7780")
_DARK = ("#66b5ff", "#ffa03c", "#35dcae", "#f3f5f7", "#ff8ad0", "#e6dc50", "#98a0a8")
_DASHES: tuple[list[int], ...] = ([], [10, 4], [3, 3], [12, 3, 3, 3], [6, 7])


def colour(method: int, dark: bool) -> str:
    return (_DARK if dark else _LIGHT)[method % len(_LIGHT)]


def dashes(method: int) -> list[int]:
    return _DASHES[method % len(_DASHES)]
