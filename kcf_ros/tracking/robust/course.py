"""Whether the target has been keeping a course, on which it may go on while it is unseen."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

# A course is judged on at most, and at least, this many frames' moves.
COURSE_FRAMES, _LEAST_FRAMES = 30, 10
# Even the steadiest target may stop.
_MOST_CHANCE = 0.9


class Course(NamedTuple):
    """A speed in pixels a frame, and the chance that the target keeps it."""

    speed: complex = 0j
    chance: float = 0.0


NO_COURSE = Course()


def rescaled_move(move: complex, across: float, down: float) -> complex:
    """The same move in a resized frame."""
    return complex(across * move.real, down * move.imag)


def course_of(moves: Sequence[complex]) -> Course:
    """The course is as sure as the earlier and the later half of the moves agree."""
    if len(moves) < _LEAST_FRAMES:
        return NO_COURSE
    half, listed = len(moves) // 2, list(moves)
    early, late = sum(listed[:half]) / half, sum(listed[-half:]) / half
    speed, bend = (early + late) / 2, abs(late - early)
    return Course(speed, _MOST_CHANCE * (1 - bend / abs(speed))) if bend < abs(speed) else NO_COURSE
