"""What every source of frames gives."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

DEFAULT_FPS = 30.0
# Damage reads like the end, so the end is this many failures in a row.
PATIENCE = 100
# A longer step between stamps is a clock that was set, unless the source is that slow.
_LONGEST_PAUSE = 600.0

_log = logging.getLogger(__name__)


class Frame(NamedTuple):
    """An image, and its time in seconds."""

    image: np.ndarray
    stamp: float


@dataclass
class Source:
    """One pass over some frames. Those that cannot be read are skipped with a warning."""

    entries: Iterable[Frame | ValueError]
    fps: float
    length: int | None  # Some sources only estimate it.

    def __iter__(self) -> Iterator[Frame]:
        return (frame for _, frame in self.numbered())

    def numbered(self) -> Iterator[tuple[int, Frame]]:
        """Yield each frame with its place in the source, counted from 0."""
        skipped = 0
        for number, entry in enumerate(self.entries):
            if isinstance(entry, Frame):
                yield number, entry
                continue
            skipped += 1
            if skipped <= 5 or skipped % 100 == 0:
                _log.warning("Skipped frame %d (%d so far). %s", number, skipped, entry)


def plausible_fps(fps: float | None) -> float:
    """Return the rate, unless it is missing or absurd."""
    return float(fps) if fps and 0 < fps <= 2000 else DEFAULT_FPS


class Timeline:
    """Turns stamps into playing times that run on from zero, though stamps repeat or jump."""

    def __init__(self, fps: float) -> None:
        self._period = self._last_step = 1 / fps
        self._time: float | None = None
        self._stamp: float | None = None
        self._made_up = 0.0

    @property
    def end(self) -> float:
        """When the last frame has had its time."""
        return 0.0 if self._time is None else self._time + self._last_step

    def advance(self, stamp: float | None) -> float:
        """Return the next frame's playing time."""
        step = 0.0 if stamp is None or self._stamp is None else stamp - self._stamp
        self._stamp = stamp
        if self._time is None:
            self._time = 0.0
            return 0.0
        if 0 < step <= max(_LONGEST_PAUSE, 10 * self._period):
            # A coarse clock repeats a stamp, then steps over the time that was made up meanwhile.
            step, self._made_up = max(step - self._made_up, min(step, self._period / 10)), 0.0
        else:
            self._made_up = self._made_up + self._period if step == 0 else 0.0
            step = self._period
        self._time += step
        self._last_step = min(step, max(self._period, 2 * self._last_step))
        return self._time
