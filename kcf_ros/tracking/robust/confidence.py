"""Weighs the evidence for a match as log-odds, on a scale that is the same for every target."""

from __future__ import annotations

import math
from typing import NamedTuple

# A logistic regression on frames with and without the target; docs/accuracy.md has the method.
_BIAS = -6.0
_STRENGTH, _SETTLED, _LIKENESS, _OWN_COLOUR, _COLOUR_LOSS = 2.0, 3.7, 7.5, 11.5, 2.8
_CALIBRATED_BIAS, _CALIBRATED_SLOPE, _STALENESS = 0.5, 0.38, 2.2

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

    def __init__(self, first: Evidence, clutter: float) -> None:
        self._strength = self._settled = max(first.strength * _FIRST_DROP, 1e-3)
        self._colour = (first.colour or 0.0) - 0.05
        self._clutter = clutter
        self._frames = 0

    def log_odds(self, evidence: Evidence) -> tuple[float, float]:
        """The log-odds that a match is the target, and the same with no credit for its colour."""
        strength, settled, likeness, colour = evidence
        shape = (
            _BIAS
            + _STRENGTH * min(strength / min(self._strength, _HIGHEST_STANDARD), 1.2)
            + _SETTLED * min(settled / min(self._settled, _HIGHEST_STANDARD), 1.2)
            + _LIKENESS * likeness
        )
        if colour is None:
            return shape, shape
        shape += _COLOUR_LOSS * min(colour - self._colour, 0.05)
        # Colour counts for as much as it sets the target apart from its surroundings.
        return shape + _OWN_COLOUR * max(min(colour, self._colour) - self._clutter, 0), shape

    def learn(self, evidence: Evidence, clutter: float | None, trust: float) -> None:
        """Move what is usual towards this evidence, and towards the surroundings' colour score."""
        self._frames += 1
        rate = trust * max(_MEMORY_RATE, 1 / (self._frames + 2))
        self._strength += rate * (max(evidence.strength, 1e-3) - self._strength)
        self._settled += rate * (max(evidence.settled, 1e-3) - self._settled)
        if evidence.colour is not None:
            self._colour += rate * (evidence.colour - self._colour)
        if clutter is not None:
            self._clutter += min(4 * rate, 1) * (clutter - self._clutter)


def confidence(score: float, unseen_frames: int) -> float:
    """The chance that the reported box overlaps the target by more than half.

    A good match can still be a loose box, and a poor one is often still on the target, so this is
    flatter than the score. While the target is unseen, the box left behind grows stale.
    """
    if unseen_frames:
        score = min(score, 0) - _STALENESS * math.log1p(unseen_frames)
    return 0.5 + 0.5 * math.tanh((_CALIBRATED_BIAS + _CALIBRATED_SLOPE * score) / 2)


def log_odds_of(probability: float) -> float:
    """A probability, strictly between 0 and 1, as log-odds."""
    return math.log(probability / (1 - probability))
