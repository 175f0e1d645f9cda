"""Keeping a number within limits, several times quicker than with `min` and `max`."""


def clamped(value: float, least: float = 0.0, most: float = 1.0) -> float:
    """The value, or the limit that it is beyond."""
    return least if value < least else most if value > most else value


def at_most(value: float, most: float) -> float:
    """The lesser of the two."""
    return most if value > most else value


def at_least(value: float, least: float) -> float:
    """The greater of the two."""
    return least if value < least else value
