"""Time that runs forwards, from stamps that may be missing, repeat, stray or jump."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable

USUAL_RATE = 30.0  # hertz, where no stamps tell
# A longer gap is more likely a change of clock, and nothing can be predicted across it anyway.
_LONGEST_STEP = 10.0
_SHORTEST_STEP = 1e-4
_LONGEST_FIRST_STEP = 1.5  # that is taken on trust, while there is no usual step to go by
# A step of more usual steps than this is a gap, which may as well be a fault of the clock.
_GAP = 3.5
# Steps are whole ticks of video's 90 kHz clock, which the usual frame rates divide. Tracking
# magnifies the least difference, so a stamp's last digits, which vary with its origin, must go.
_TICKS = 90_000

# Whether a gap of so many seconds has really passed, and not just the usual step.
Witness = Callable[[float, float], bool]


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
        self._steps = 0
        self._remainder = 0.0  # of a tick, carried on so that the time does not drift
        self._last_difference = 0.0  # between the last two stamps, believed or not
        self._reckoned = stamp  # what the last stamp would be by the clock last believed

    def advance(
        self, stamp: float | None, witness: Witness | None = None, waited: float | None = None
    ) -> None:
        """Go on to the next frame. A stamp that is not believed counts as a usual step.

        A gap is believed unless `witness` denies it. `waited`, the time since the last frame by
        another clock, serves where stamps stand still.
        """
        difference = 0.0 if stamp is None or self.stamp is None else stamp - self.stamp
        if self._steps == 1 and difference < self.usual_step / _GAP:  # The one step was a stray.
            self._steps, self.usual_step = 0, 1 / USUAL_RATE
        seconds = None if stamp is None else self._believed(stamp, difference, witness)
        if seconds is not None:
            self._take(seconds)
            self._steps += 1
            step = min(self.step, 3 * self.usual_step) if self._steps > 1 else self.step
            self.usual_step += max(1 / self._steps, 0.1) * (step - self.usual_step)
        elif waited is not None and not (self._steps and (difference or self._last_difference)):
            self._take(waited)
        else:
            self.step = self.usual_step
        if seconds is not None or self._reckoned is None:
            self._reckoned = stamp
        else:
            self._reckoned += self.step
        self.time += self.step
        self.stamp, self._last_difference = stamp, difference

    def tick(self) -> None:
        """Go on by the usual step, in a stream that has never had a stamp."""
        self.time += self.step

    def _believed(self, stamp: float, difference: float, witness: Witness | None) -> float | None:
        """The seconds since the last frame, if the stamp tells them."""
        usual = self.usual_step
        if self._reckoned is not None and self._reckoned != self.stamp:
            resumed = stamp - self._reckoned  # after a stray, the old clock goes on
            if usual / 2 < resumed <= _GAP * usual and abs(resumed - usual) < abs(
                difference - usual
            ):
                return resumed
        if difference <= 0:
            return None
        is_steady = 0.5 < self._last_difference / difference < 2  # as from a slow camera
        if difference <= _GAP * usual or is_steady:
            return min(difference, _LONGEST_STEP)
        if difference > _LONGEST_STEP:
            return None
        is_doubtful = self._steps or difference > _LONGEST_FIRST_STEP
        return None if is_doubtful and witness and not witness(difference, usual) else difference

    def _take(self, seconds: float) -> None:
        ticks = _TICKS * min(max(seconds, _SHORTEST_STEP), _LONGEST_STEP) + self._remainder
        self.step, self._remainder = round(ticks) / _TICKS, ticks - round(ticks)
