"""Whether to leave a weak match in the window for one that the wider search has found.

A score alone would take any neighbour of the same shape. Merits are log-odds, from a logistic
regression on such choices.
"""

from __future__ import annotations

from collections.abc import Sequence

from kcf_ros.tracking.limits import at_least
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.appearance import Match
from kcf_ros.tracking.robust.leads import own_palette, recognition

# A match that scores less is not worth judging.
_HOPELESS = -3.0
# The merit of staying. A target that has only bent scores low, but still has its colours.
_STAY, _STAY_SCORE, _STAY_PALETTE, _LEAST_SCORE = 0.3, 0.55, 7.0, -8.0
_PALETTE, _DISTANCE_COST = 7.5, 2.3


def best_of(local: Match, others: Sequence[Match], homes: Sequence[Pose], reach: float) -> Match:
    """The match to go on from. The target is expected within `reach` sizes of one of `homes`."""
    others = [match for match in others if match.score > _HOPELESS]
    if not others:
        return local
    best, score = local, at_least(local.score, _LEAST_SCORE)
    to_beat = _STAY + _STAY_SCORE * score + _STAY_PALETTE * own_palette(local)
    for match in others:
        distance = min(home.distance(match.pose) for home in homes) / reach
        merit = recognition(match, _PALETTE) - _DISTANCE_COST * distance
        if merit > to_beat:
            best, to_beat = match, merit
    return best
