"""Weighs the evidence for a match as log-odds, on a scale that is the same for every target."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

from kcf_ros.tracking.limits import at_least, at_most, clamped
from kcf_ros.tracking.robust.colour import ColourModel

# A logistic regression on frames with and without the target; docs/accuracy.md has the method.
_BIAS = -6.0
_STRENGTH, _SETTLED, _LIKENESS, _OWN_COLOUR, _COLOUR_LOSS = 2.0, 4.0, 7.5, 13.0, 2.8
# The same for a model that is a second or so old, against the best places of whole frames.
_RETURN_BIAS = -8.0
_RETURN_STRENGTH, _RETURN_SETTLED, _RETURN_LIKENESS, _RETURN_COLOUR = 6.0, 3.0, 5.6, 4.7
# The confidence is a regression too, on all tracked frames.
_SURE_BIAS, _SURE_SCORE, _SURE_FIDELITY, _SURE_PALETTE = -4.35, 0.2, 5.6, 2.7
_STALL_COST, _MISSES_COST, _STALENESS = 3.3, 1.1, 2.2
_FIRST_FIDELITY, _FIDELITY_RATE = 0.8, 0.1
# What an unseen frame adds to the recent misses, which count up to 1, and the share that lasts.
_MISS, _MISSES_KEPT = 0.1, 0.99
# A second opinion picks what has the sure look, as a look-alike does too. So its move costs this,
# which fades as the misses do.
_MOVED_COST = 2.0
# A box at the frame's edge may hold only a part of the target, however well that matches.
_EDGE_COST = 2.0
# Colours are learnt slowly, so they are compared after this many frames. Without any, this counts.
_PALETTE_EVERY, _USUAL_PALETTE = 24, 0.9

# The second frame's response is about this share of the first's, on which the filter was trained.
_FIRST_DROP = 0.3
# A still target's response is far above a moving one's, and must not set the standard.
_HIGHEST_STANDARD = 0.5
_MEMORY_RATE = 0.04


class Evidence(NamedTuple):
    """The two filters' responses, the template's likeness, and the colour score if there is one."""

    strength: float
    settled: float
    likeness: float
    colour: float | None


class Scorer:
    """Compares evidence with what is usual for this target."""

    def __init__(self, strength: float, colour: float | None, clutter: float) -> None:
        self._strength = self._settled = max(strength * _FIRST_DROP, 1e-3)
        self._colour = (colour or 0.0) - 0.05
        self._clutter = clutter
        self._frames = 0

    def log_odds(self, evidence: Evidence) -> tuple[float, float]:
        """The log-odds that a match is the target, and the same with no credit for its colour."""
        strength, settled, likeness, colour = evidence
        shape = (
            _BIAS
            + _STRENGTH * at_most(strength / at_most(self._strength, _HIGHEST_STANDARD), 1.2)
            + _SETTLED * at_most(settled / at_most(self._settled, _HIGHEST_STANDARD), 1.2)
            + _LIKENESS * likeness
        )
        if colour is None:
            return shape, shape
        shape += _COLOUR_LOSS * at_most(colour - self._colour, 0.05)
        # Colour counts for as much as it sets the target apart from its surroundings.
        return shape + _OWN_COLOUR * at_least(
            at_most(colour, self._colour) - self._clutter, 0
        ), shape

    def return_odds(self, evidence: Evidence) -> float:
        """The log-odds that a match is the target, after the model has not seen it for a while."""
        strength, settled, likeness, colour = evidence
        odds = (
            _RETURN_BIAS
            + _RETURN_STRENGTH * at_most(strength / at_most(self._strength, _HIGHEST_STANDARD), 1.2)
            + _RETURN_SETTLED * at_most(settled / at_most(self._settled, _HIGHEST_STANDARD), 1.2)
            + _RETURN_LIKENESS * likeness
        )
        if colour is None:
            return odds
        odds += _COLOUR_LOSS * at_most(colour - self._colour, 0.05)
        return odds + _RETURN_COLOUR * at_least(at_most(colour, self._colour) - self._clutter, 0)

    def learn(self, evidence: Evidence, clutter: float, trust: float) -> None:
        """Move what is usual towards this evidence, and towards the surroundings' colour score."""
        self._frames += 1
        rate = trust * at_least(_MEMORY_RATE, 1 / (self._frames + 2))
        self._strength += rate * (at_least(evidence.strength, 1e-3) - self._strength)
        self._settled += rate * (at_least(evidence.settled, 1e-3) - self._settled)
        if evidence.colour is not None:
            self._colour += rate * (evidence.colour - self._colour)
            self._clutter += rate * (clutter - self._clutter)


class Confidence:
    """`value` is the chance that the reported box overlaps the target by more than half.

    A filter soon matches whatever it is on, scenery too, so the score says little. What tells is
    whether the box still has the first look and the first colours, still moves as it used to, and
    has been followed without a break. `by_look` leaves out the doubt that the frame's edge adds,
    as far as the box is nearer to it than the first one, whose contact with it was `first_edge`.
    """

    def __init__(self, first_edge: float = 0.0) -> None:
        self.by_look, self._first_edge = 1.0, first_edge
        self.value, self._fidelity, self._palette = 1.0, _FIRST_FIDELITY, _USUAL_PALETTE
        self._misses, self._moved, self._until_palette = 0.0, 0.0, 0
        self.glances = 0  # frames that were only glanced at since the last one taken in

    def saw(
        self,
        score: float,
        first_likeness: float,
        stall: float,
        colours: ColourModel | None,
        edge: float = 0.0,
    ) -> None:
        """Take in a frame on which the target was seen, with this contact with the frame's edge."""
        frames, self.glances = 1 + self.glances, 0
        self._fidelity += (1 - (1 - _FIDELITY_RATE) ** frames) * (first_likeness - self._fidelity)
        self._misses *= _MISSES_KEPT**frames
        self._moved *= _MISSES_KEPT**frames
        self._until_palette -= frames
        if colours and self._until_palette < 0:
            self._palette, self._until_palette = colours.fidelity(), _PALETTE_EVERY
        odds = self._odds(score) - _STALL_COST * stall - _MISSES_COST * at_most(self._misses, 1)
        self.value = self.by_look = 0.5 + 0.5 * math.tanh(odds / 2)
        if edge > self._first_edge:
            self.value = 0.5 + 0.5 * math.tanh((odds - _EDGE_COST * (edge - self._first_edge)) / 2)

    def missed(self, score: float, unseen_frames: int) -> None:
        """Take in a frame on which it was not. The box that is left behind grows stale."""
        self.glances, self._misses = 0, _MISSES_KEPT * self._misses + _MISS
        odds = at_most(self._odds(at_most(score, 0)), 0) - _STALENESS * math.log1p(unseen_frames)
        self.value = 0.5 + 0.5 * math.tanh(odds / 2)

    def moved(self, first_likeness: float) -> None:
        """Take note that the box is on another thing, of which its past says nothing."""
        self._fidelity, self._until_palette, self._moved = first_likeness, 0, 1.0

    def _odds(self, score: float) -> float:
        odds = _SURE_BIAS + _SURE_SCORE * clamped(score, -10, 15) - _MOVED_COST * self._moved
        return odds + _SURE_FIDELITY * self._fidelity + _SURE_PALETTE * self._palette


@lru_cache(maxsize=16)
def log_odds_of(probability: float) -> float:
    """A probability, strictly between 0 and 1, as log-odds."""
    return math.log(probability / (1 - probability))
