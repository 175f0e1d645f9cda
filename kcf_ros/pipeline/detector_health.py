"""Whether a detector's messages come, and come in time."""

from __future__ import annotations

from collections import deque

from kcf_ros.pipeline.advice import Middleware

HELD_UP = 0.5  # seconds beyond the detector's best; more than a busy computer adds
OTHER_CLOCK = 30.0  # seconds
REMEMBERED = 5.0  # seconds for which a delay is reported; longer than the pauses between them


class DetectorHealth:
    """Times are seconds on a steady clock."""

    def __init__(self, now: float, middleware: Middleware) -> None:
        self.heard = False
        self._middleware = middleware
        self._quiet_since = now
        self._ages: deque[float] = deque(maxlen=100)
        self._delay = ("", -REMEMBERED)

    def add(self, now: float, age: float | None, backlog: bool) -> None:
        """Record a message, whose image is `age` older than the camera's newest.

        `backlog` says that later messages came together with it.
        """
        pause, heard = now - self._quiet_since, self.heard
        self.heard, self._quiet_since = True, now
        if age is not None and abs(age) < OTHER_CLOCK:
            self._ages.append(max(age, 0.0))
            if age > min(self._ages) + HELD_UP:
                self._delay = (f"come up to {age:.1f} s late", now)
        if heard and backlog and pause > HELD_UP:
            self._delay = (f"were held up for {pause:.1f} s", now)

    def excuse(self, now: float) -> None:
        """Note that the detector has no frames to answer."""
        self._quiet_since = now

    def silence(self, now: float) -> float:
        """Return the seconds for which frames have come, but no detections."""
        return now - self._quiet_since

    def lateness(self, now: float, topic: str) -> str:
        """Return the warning for detections that have just come late, or nothing."""
        delay, when = self._delay
        if now - when >= REMEMBERED:
            return ""
        return f"Detections on {topic} {delay}. {self._middleware.late_detections_cure}"
