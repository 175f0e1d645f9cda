"""Where a track's own match is in doubt, or has rivals: which of them is its object, if any."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from kcf_ros.tracking.appearance.model import Match
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.look_alikes import LookAlike
from kcf_ros.tracking.measures import candidates_of
from kcf_ros.tracking.neighbours import is_held
from kcf_ros.tracking.scorer import Scorer, log_odds_of, odds_to_resume
from kcf_ros.tracking.track import TRACKING, Track

# All of these are log-odds. A shown track goes to a likelier candidate from the first, which is
# below even, since staying on a weak match is no safer.
_JUMP = -1.3
# What a candidate needs more if a detector knows the target: a better one will soon come.
_WORTH_WAITING = 3.5
# A weak match is a miss if, on all the evidence, it is not this far above loss.threshold.
_VETO = 1.0
# A hidden track does not resume on a glimpse: the sighting before must have been this near.
_GLIMPSE = 3.5
# It needs this more, divided by the sightings so far: a better one may be in the next tile.
_HASTE = 3.0


class Sighting(NamedTuple):
    """The match in a track's own window, if it has one, and how far it was seen, from 0 to 1."""

    match: Match | None
    sight: float
    is_clear: bool


def choose(
    track: Track,
    frame: Frame,
    own: Sighting,
    seen: Sequence[LookAlike],
    tracks: Sequence[Track],
    scorer: Scorer,
    has_detector: bool,
) -> tuple[Match | None, LookAlike | None]:
    """The likeliest match, if any is likely enough, and the look-alike that has made it."""
    assert track.search
    settings, is_shown = track.design.settings, track.status is TRACKING
    rivals = [each for each in seen if _is_rival(each, track, own, tracks)]
    match, winner, log_odds = own.match if own.sight else None, None, {}
    if rivals or (match and own.sight < 1):
        poses = [each.pose for each in (*rivals, own.match) if each]
        evidence = candidates_of(track, rivals, own.match, frame, has_detector)
        scores = scorer.candidates(evidence, [track] * len(poses), poses, track.motion.time)
        log_odds, own_odds = dict(zip(rivals, scores[:, 0].tolist(), strict=False)), scores[-1, 0]
        needed = _JUMP if is_shown else odds_to_resume(settings.recovery_threshold)
        needed += _WORTH_WAITING * (has_detector and track.detections.count > 1)
        if match:
            needed = max(needed, own_odds)
            is_unlikely = own_odds < log_odds_of(settings.loss_threshold) + _VETO
            match = None if is_unlikely and settings.loss_enabled and own.sight < 1 else match
        least = needed
        for each, value in log_odds.items():
            is_ripe = is_shown or (
                each.sightings
                and each.log_odds > least - _GLIMPSE
                and value > least + _HASTE / each.sightings
            )
            if value > needed and is_ripe:
                match, winner, needed = each.match, each, value
    if seen:
        track.search.look_alikes.review(track, log_odds, own.is_clear and is_shown)
    if winner:
        track.search.look_alikes.remove(winner)
        track.search.restart()
    return match, winner


def _is_rival(other: LookAlike, track: Track, own: Sighting, tracks: Sequence[Track]) -> bool:
    """A place that is another object's goes to that object's track, and is no candidate."""
    is_outclassed = own.is_clear and other.match.score <= 0
    if is_outclassed or (own.match and own.match.pose.is_same(other.pose)):
        return False
    is_taken = other.is_another or is_held(track, other.pose, tracks)
    return track.has_in_view(other.pose) and not is_taken
