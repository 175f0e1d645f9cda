"""Time that runs forwards, from stamps that may be missing, repeat or jump."""

from __future__ import annotations

import math
import numbers

USUAL_RATE = 30.0  # hertz, where no stamps tell
# A longer gap is more likely a change of clock, and nothing can be predicted across it anyway.
_LONGEST_STEP = 10.0
# Steps are whole ticks of video's 90 kHz clock, which the usual frame rates divide. Tracking
# magnifies the least difference, so a stamp's last digits, which vary with its origin, must go.
_TICKS = 90_000


def checked_stamp(stamp: object) -> float | None:
    """Return the stamp as a float, or raise a ValueError."""
    if stamp is None:
        return None
    if isinstance(stamp, numbers.Real) and abs(stamp) < math.inf:  # type: ignore[operator]
        return float(stamp)
    raise ValueError(f"A stamp is a finite number of seconds, not {stamp!r}.")


class Clock:
    """`time` is in seconds since the first frame, and `step` is how far the last one moved it."""

    def __init__(self, stamp: float | None = None) -> None:
        self.time, self.stamp = 0.0, stamp
        self.step = self.usual_step = 1 / USUAL_RATE
        self.frames = 1.0  # the last step in usual steps: more than 1 after a gap
        self._steps = 0
        self._remainder = 0.0  # of a tick, carried on so that the time does not drift

    def advance(self, stamp: float | None) -> None:
        """Go on to the next frame."""
        self.step = self.usual_step
        if stamp is not None and self.stamp is not None and stamp > self.stamp:
            ticks = _TICKS * min(max(stamp - self.stamp, 1e-4), _LONGEST_STEP) + self._remainder
            self.step, self._remainder = round(ticks) / _TICKS, ticks - round(ticks)
            self._steps += 1
            step = min(self.step, 3 * self.usual_step) if self._steps > 1 else self.step
            self.usual_step += max(1 / self._steps, 0.1) * (step - self.usual_step)
        self.time += self.step
        self.stamp, self.frames = stamp, self.step / self.usual_step
