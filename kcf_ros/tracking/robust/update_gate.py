"""Whether to believe a match and how much to learn from it, by its score and the earlier ones.

An occluder comes in gradually, and a filter that learns it scores it well within a few frames. So
the quick filter may learn from any plausible match, while the lasting memories learn only as long
as the score stays near this target's usual one.
"""

from __future__ import annotations

from kcf_ros.tracking.limits import at_least, at_most, clamped

_NO_TRUST, _FULL_TRUST = -3.2, 0.0
_WEAK = 1.5
# A score this far below the usual one gets half the lasting trust, which fades over _DIP_WIDTH.
_DIP, _DIP_WIDTH = 4.0, 2.0
# A score that falls this far at once is a miss even if it is up to _STRICTER above the threshold.
_COLLAPSE, _STRICTER = 7.0, 2.0
_FIRST_USUAL, _HIGHEST_USUAL, _USUAL_RATE = 2.0, 7.0, 0.03


class UpdateGate:
    """Keeps the usual score of one target."""

    def __init__(self) -> None:
        self._usual = self._last = _FIRST_USUAL
        self._frames = 0

    def is_weak(self, score: float) -> bool:
        """Whether it is worth looking for a better match."""
        return score < _WEAK or score < self._usual - _DIP

    def is_miss(self, score: float, threshold: float) -> bool:
        """Whether the target is unseen. A change of look is gradual; vanishing is sudden."""
        return not score > clamped(self._last - _COLLAPSE, threshold, threshold + _STRICTER)

    def weigh(self, score: float) -> tuple[float, float]:
        """Take in a frame's score, and return the quick and the lasting trust, each 0..1."""
        self._last = score
        quick = at_most((score - _NO_TRUST) / (_FULL_TRUST - _NO_TRUST), 1.0)
        if not quick > 0:
            return 0.0, 0.0
        lasting = quick * clamped((score - self._usual + _DIP) / _DIP_WIDTH + 0.5)
        self._frames += 1
        # The usual score still sinks during a dip, so a lasting change of look is accepted in time.
        rate = at_least(_USUAL_RATE * (0.25 + 0.75 * lasting), lasting / (self._frames + 3))
        self._usual += rate * (at_most(score, _HIGHEST_USUAL) - self._usual)
        return quick, lasting
