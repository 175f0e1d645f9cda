"""What is usual for one target, so that its evidence is on the same scale as any other's.

Rates are each frame's share in a running mean.
"""

from __future__ import annotations

from kcf_ros.tracking.appearance.colour import ColourModel
from kcf_ros.tracking.appearance.locator import Peak
from kcf_ros.tracking.limits import at_least, at_most, clamped

# The second frame's response is about this share of the first's, on which the filter was trained.
_FIRST_DROP = 0.3
# A still target's response is far above a moving one's, and must not set the standard.
_HIGHEST_RESPONSE, _HIGHEST_SCORE = 0.5, 7.0
_SLOW_RATE, _QUICK_RATE = 0.04, 0.1
# Log-odds this far below the usual ones get half the lasting trust, which fades over the width.
_DIP, _DIP_WIDTH = 4.0, 2.0
# Below these log-odds a match is worth a wider search, whatever is usual.
_WEAK = 1.5
# Colours are learnt slowly, so they are compared with the first ones after this many frames.
_PALETTE_EVERY = 24
# A movement, from 0 for scenery to 1, that says nothing either way, and one that is clear.
PLAIN_MOVEMENT, _LIVELY = 0.4, 0.5


class Usual:
    """Running means of a target's matches. They start at values that are typical of any."""

    def __init__(self, first: Peak) -> None:
        self._strength = self._settled = max(first.strength * _FIRST_DROP, 1e-3)
        self._colour, self._clutter = (first.colour or 0.0) - 0.05, first.clutter
        self._likeness, self.score = 0.6, 2.0
        self.fidelity, self.palette = 0.8, 0.9  # the likeness to the first look, and first colours
        self._movement = self.most_movement = PLAIN_MOVEMENT
        self.liveliness = PLAIN_MOVEMENT / _LIVELY  # from 0 to 1: how surely the target moves
        self._frames = self._until_palette = 0

    @property
    def contrast(self) -> float:
        """How far its colour score is above that of its surroundings."""
        return self._colour - self._clutter

    def carry_over(self, other: Usual) -> None:
        """Keep all that does not depend on the filter."""
        own = self._strength, self._settled, self._colour, self._clutter
        vars(self).update(vars(other))
        self._strength, self._settled, self._colour, self._clutter = own
        self._frames = 0

    def compare(self, peak: Peak, likeness: float) -> tuple[float, ...]:
        """The first fields of a `Look`."""
        colour = peak.colour
        return (
            at_most(peak.strength / at_most(self._strength, _HIGHEST_RESPONSE), 1.2),
            at_most(peak.settled / at_most(self._settled, _HIGHEST_RESPONSE), 1.2),
            likeness,
            at_most(likeness - self._likeness, 0.0),
            0.0 if colour is None else at_most(colour - self._colour, 0.05),
            0.0 if colour is None else at_least(at_most(colour, self._colour) - self._clutter, 0),
        )

    def is_weak(self, score: float) -> bool:
        """Whether it is worth looking for a better match than one with these log-odds."""
        return score < _WEAK or score < self.score - _DIP

    def lasting_share(self, score: float) -> float:
        """Take in a match's log-odds, and return how far the long memories may learn from it.

        An occluder comes in gradually, and a filter that learns it soon scores it well. So they
        learn only near the usual score. That sinks during a dip, so a new look is taken in time.
        """
        share = clamped((score - self.score + _DIP) / _DIP_WIDTH + 0.5)
        rate = at_least(_SLOW_RATE * (0.2 + 0.55 * share), share / (self._frames + 4))
        self.score += rate * (at_most(score, _HIGHEST_SCORE) - self.score)
        return share

    def learn(self, peak: Peak, likeness: float, trust: float) -> None:
        """Move towards a match, and towards its surroundings' colour score."""
        self._frames += 1
        rate = trust * at_least(_SLOW_RATE, 1 / (self._frames + 2))
        self._strength += rate * (at_least(peak.strength, 1e-3) - self._strength)
        self._settled += rate * (at_least(peak.settled, 1e-3) - self._settled)
        self._likeness += rate * (likeness - self._likeness)
        if peak.colour is not None:
            self._colour += rate * (peak.colour - self._colour)
            self._clutter += rate * (peak.clutter - self._clutter)

    def note_fidelity(self, likeness: float, colours: ColourModel | None, frames: int) -> None:
        """Take in the likeness to the first look, of a match that stands for so many frames."""
        self.fidelity += (1 - (1 - _QUICK_RATE) ** frames) * (likeness - self.fidelity)
        self._until_palette -= frames
        if colours and self._until_palette < 0 and colours.learns_plain:
            self.palette, self._until_palette = colours.fidelity(), _PALETTE_EVERY

    def note_movement(self, movement: float) -> None:
        """Take in how clearly the target has moved against the scenery."""
        self._movement += _SLOW_RATE * (movement - self._movement)
        self.most_movement = at_least(0.998 * self.most_movement, self._movement)
        self.liveliness = at_most(self._movement / _LIVELY, 1.0)
