"""What both libraries' readers give."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from statistics import median
from typing import Protocol

from kcf_ros.media.frame import DEFAULT_FPS, Frame

# Damage reads like the end, so the end is this many failures in a row.
PATIENCE = 100


class Reader(Protocol):
    """An open video, stream or camera."""

    fps: float
    length: int | None  # As the container states or estimates it.
    has_clock: bool  # Whether the stamps are the source's, and not made up from `fps`.
    has_end: bool  # Whether it is a recording, and not a live picture.
    failure: str | None  # Why the frames stopped, if that was not at an orderly end.

    def frames(self) -> Iterator[Frame | None]:
        """Yield each frame, with its time from zero, or None in the place of a damaged one."""

    def close(self) -> None:
        """Let go of the file or the device."""


def plausible_fps(fps: float | None) -> float:
    """Return the rate, unless it is missing or absurd."""
    return float(fps) if fps and 0 < fps <= 2000 else DEFAULT_FPS


class Cadence:
    """The recent time between frames, which tells how many fit into a gap."""

    def __init__(self, fps: float) -> None:
        self._nominal = 1 / fps
        self._steps: deque[float] = deque(maxlen=15)

    @property
    def period(self) -> float:
        """Seconds from one frame to the next."""
        if not self._steps:
            return self._nominal
        # Stamps are often rounded to milliseconds, so the stated rate is the finer where it fits.
        usual = median(self._steps)
        return self._nominal if abs(usual / self._nominal - 1) < 0.1 else usual

    def note(self, step: float) -> None:
        """Take in the time between two neighbouring frames."""
        if step > 0:
            self._steps.append(step)

    def missing(self, step: float) -> int:
        """How many frames belong between two that are `step` apart. A wild stamp gives none."""
        count = round(step / self.period) - 1
        return count if 0 < count < 100_000 else 0
