"""Whether to leave a weak match in the window for one that the wider search has found.

A score alone would take any neighbour of the same shape. Merits are log-odds, from a logistic
regression on such choices.
"""

from __future__ import annotations

from collections.abc import Sequence

from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.limits import at_least
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.appearance import Match
from kcf_ros.tracking.robust.leads import own_palette, rigid_odds

# A match that scores less is not worth judging.
_HOPELESS = -3.0
# The merit of staying. A target that has only bent scores low, but still has its colours.
_STAY, _STAY_SCORE, _STAY_PALETTE, _LEAST_SCORE = 0.3, 0.55, 7.0, -8.0
_PALETTE, _DISTANCE_COST = 7.5, 2.3
# A match within this of staying has its fragments compared. The rest then counts this share.
_IN_REACH, _RIGID, _FRAGMENTS = 3.0, 0.5, 18.0


def best_of(
    frame: Frame, local: Match, others: Sequence[Match], homes: Sequence[Pose], reach: float
) -> Match:
    """The match to go on from. The target is expected within `reach` sizes of one of `homes`."""
    others = [match for match in others if match.score > _HOPELESS]
    if not others:
        return local
    stay = _STAY + _STAY_SCORE * at_least(local.score, _LEAST_SCORE)
    stay += _STAY_PALETTE * own_palette(local)
    best, to_beat = local, None
    for match in others:
        gain = rigid_odds(match, _PALETTE) - stay
        cost = _DISTANCE_COST * min(home.distance(match.pose) for home in homes) / reach
        if gain - cost < -_IN_REACH:
            continue
        if to_beat is None:
            to_beat = _FRAGMENTS * local.fragment_evidence(frame)
        merit = _RIGID * gain - cost + _FRAGMENTS * match.fragment_evidence(frame)
        if merit > to_beat:
            best, to_beat = match, merit
    return best
