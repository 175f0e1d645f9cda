"""Whether the target moves against the scenery, and what a match's own movement then says.

A movement runs from 0, for scenery, to 1.
"""

from __future__ import annotations

from kcf_ros.tracking.limits import at_least, at_most

# A movement that says nothing either way, and the usual one from which a target counts as lively.
PLAIN_MOVEMENT, _LIVELY = 0.4, 0.5
# What a movement adds to a score, for each unit of its weight. Standing still costs more than
# moving earns, because whatever passes in front of the target moves too.
_SCORE, _MOST_CREDIT = 7.5, 0.15
_USUAL_RATE, _RECENT_RATE, _HIGHEST_KEPT = 0.05, 0.2, 0.998


class Liveliness:
    """`value`, 0..1, is how surely the target moves. `recent` is its last few movements' mean."""

    def __init__(self) -> None:
        self._usual = self.recent = self._highest = PLAIN_MOVEMENT
        self.value = PLAIN_MOVEMENT / _LIVELY

    @property
    def stall(self) -> float:
        """How much less the box moves than it used to. It may have stopped on the scenery."""
        return at_least(self._highest - self.recent, 0)

    def score(self, movement: float, weight: float) -> float:
        """The log-odds that a match gains or loses by its movement."""
        return _SCORE * weight * self.value * at_most(movement - PLAIN_MOVEMENT, _MOST_CREDIT)

    def learn(self, movement: float) -> None:
        """Take in the target's movement on a frame."""
        self._usual += _USUAL_RATE * (movement - self._usual)
        self.recent += _RECENT_RATE * (movement - self.recent)
        self._highest = at_least(_HIGHEST_KEPT * self._highest, self._usual)
        self.value = at_most(self._usual / _LIVELY, 1)
