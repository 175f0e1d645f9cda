"""Matching a decoder's pictures to the packets that went in, so that a lost one keeps its place."""

from __future__ import annotations

import heapq
from collections import deque
from statistics import median

# Damage shows in the pictures up to this many frames away, because decoders reorder them.
_REORDERING = 16
# A picture further in the past than this many frames follows a wild stamp, and is not late.
_LATEST = 128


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


class Numbering:
    """Times are in seconds. With an index, every packet arrives, however damaged."""

    def __init__(self, fps: float, has_index: bool) -> None:
        self.cadence = Cadence(fps)
        self._has_index = has_index
        self._waiting: list[float] = []
        self._last: float | None = None
        self._damaged_until = self._holes_until = -float("inf")

    def expect(self, time: float) -> None:
        """A packet is on its way to the decoder."""
        if not self.is_late(time):
            heapq.heappush(self._waiting, time)

    def note_damage(self, time: float) -> None:
        """A packet or a picture was bad."""
        self._damaged_until = max(self._damaged_until, time + _REORDERING * self.cadence.period)
        if not self._has_index:
            self.note_hole(time)

    def note_hole(self, time: float) -> None:
        """Packets near this time may be gone. Elsewhere a gap is only an uneven frame time."""
        self._holes_until = max(self._holes_until, time + _REORDERING * self.cadence.period)

    def is_late(self, time: float) -> bool:
        """Whether a place has gone by, as when damage upsets the decoder's order."""
        return self._last is not None and 0 < self._last - time < _LATEST * self.cadence.period

    def next_time(self, held: int) -> float | None:
        """The time of a picture whose own is of no use, if the decoder holds `held` later ones."""
        return min(heapq.nlargest(held + 1, self._waiting), default=None)

    def place(self, time: float | None, has_spare_packets: bool) -> tuple[int, float]:
        """Return how many frames were lost just before a picture, and its time.

        A picture without a time takes the next one. Spare packets are those that give no picture
        of their own even when all is well, such as second fields.
        """
        lost = 0
        while self._waiting and time is not None and self._waiting[0] < time:
            passed = heapq.heappop(self._waiting)
            if passed < self._damaged_until or not has_spare_packets:
                lost += 1
                self.note_damage(passed)
        if self._waiting and time in (None, self._waiting[0]):
            time = heapq.heappop(self._waiting)
        if self._last is None:
            self._last = time or 0.0
            return lost, self._last
        if time is None or time < self._last:
            time = self._last + self.cadence.period
        if self._last < self._holes_until:
            lost = max(lost, self.cadence.missing(time - self._last))
        if not lost:
            self.cadence.note(time - self._last)
        self._last = time
        return lost, time

    def lost_at_end(self) -> int:
        """How many of the last packets were damaged."""
        return sum(time < self._damaged_until for time in self._waiting)
