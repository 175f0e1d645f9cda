"""Puts what is known of a track and a match into the terms of `evidence.py`."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from kcf_ros.tracking.appearance.model import Appearance, Match
from kcf_ros.tracking.appearance.usual import PLAIN_MOVEMENT
from kcf_ros.tracking.evidence import Candidate, Look, Standing, far, long, odds
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.framing import edge_contact, share_in_view
from kcf_ros.tracking.limits import at_least, at_most
from kcf_ros.tracking.look_alikes import LookAlike
from kcf_ros.tracking.scorer import probability_of
from kcf_ros.tracking.track import LOST, TRACKING, Track

# Whatever passes in front of a target moves too, so moving earns no more than this.
_MOST_MOVEMENT = 0.15


def look_of(track: Track, match: Match, movement: float | None) -> Look:
    """The evidence on the match in a track's own window."""
    weight = track.design.settings.motion_weight * track.appearance.usual.liveliness
    moves = 0.0 if movement is None else at_most(movement - PLAIN_MOVEMENT, _MOST_MOVEMENT)
    return Look(
        *match.evidence,
        movement=weight * moves,  # type: ignore[misc]
        surprise=far(track.expected.distance(match.pose) / track.motion.spread),
        cover=track.cover,
    )


def standing_of(track: Track, has_detector: bool) -> Standing:
    """The evidence on a track's box, once it has been placed on a frame."""
    usual, detections, time = track.appearance.usual, track.detections, track.motion.time
    pose, patience = track.motion.pose, track.design.matching.detections_patience
    return Standing(
        look=odds(track.score),
        usual_look=odds(usual.score),
        first_likeness=track.first_likeness,
        fidelity=usual.fidelity,
        palette=usual.palette,
        contrast=usual.contrast,
        stall=at_least(usual.most_movement - track.movement, 0.0),
        movement=track.movement,
        unseen=long(time - track.seen),
        breaks=track.breaks,
        slips=math.log1p(track.slips),
        shown=long(abs(time - track.withheld)),
        is_lost=track.status is LOST,
        is_wanted=track.is_own,
        is_coarse=track.appearance.coarseness,
        edge=at_least(edge_contact(pose, track.bounds) - track.first_edge, 0.0),
        in_view=share_in_view(pose, track.bounds) / (track.first_in_view if track.is_own else 1.0),
        scene=track.scene_likeness,
        cover=track.cover,
        confusion=track.confusion,
        mixing=long(detections.mixed),
        detections=track.log_count(),
        undetected=long(time - detections.time) if detections.count else 0.0,
        unconfirmed=at_most(detections.unconfirmed / patience, 1.5) if has_detector else 0.0,
        score=detections.score,
        worst_match=odds(detections.log_odds),
        lasting=5 * (detections.identity.fidelity - 1) if detections.identity else 0.0,
    )


def track_as_candidate(track: Track, time: float, has_detector: bool) -> dict[str, float]:
    """The fields of `Candidate` that are the same for all of a track's candidates."""
    detections, is_hidden = track.detections, track.status is not TRACKING
    is_due = has_detector and detections.count
    return {
        "is_wanted": track.is_wanted,
        "is_sought": track.is_sought,
        "is_hidden": is_hidden,
        "unseen": long(at_least(time - (track.shown if is_hidden else track.seen), 0.0)),
        "presence": odds(track.presence),
        "has_left": edge_contact(track.shown_pose, track.bounds) if is_hidden else 0.0,
        "undetected": long(abs(time - detections.time)) if is_due else 0.0,
        "detections": track.log_count() if is_due else 0.0,
        "confusion": track.confusion,
        "scene": track.scene_likeness,
        "is_back": track.scene_likeness - track.least_scene_likeness,
    }


def candidates_of(
    track: Track,
    look_alikes: Sequence[LookAlike],
    own: Match | None,
    frame: Frame,
    has_detector: bool,
) -> np.ndarray:
    """A row of evidence for each look-alike that was seen, and last for the track's `own` match."""
    common = track_as_candidate(track, track.motion.time, has_detector)
    rows: list[Candidate] = []
    on_own: dict[Appearance, tuple[float, float, float]] = {}
    for each in look_alikes:
        match, fields = each.match, dict(common)
        view = match.appearance
        if own:
            if view not in on_own:
                on_own[view] = view.recognise(frame, own)
            fields["own_look"] = odds(own.score)
            fields["own_likeness"], fields["own_palette"], fields["own_fragments"] = on_own[view]
        if each.sightings:
            fields["age"] = math.log1p(min(each.sightings, 15))
            fields["support"] = odds(each.support)
        if rivals := [one.log_odds for one in look_alikes if one is not each and one.sightings]:
            fields["runner_up"] = probability_of(max(rivals))
        fields["together"] = each.together
        rows.append(_row(track, each, match, view.recognise(frame, match), fields))
    if own:
        recognition = on_own.get(own.appearance) or own.appearance.recognise(frame, own)
        rows.append(_row(track, track, own, recognition, {**common, "is_own_window": 1.0}))
    return np.array(rows, float)


def _row(
    track: Track,
    holder: Track,
    match: Match,
    recognition: tuple[float, float, float],
    fields: dict[str, float],
) -> Candidate:
    pose, usual = match.pose, match.appearance.usual
    distance = track.expected.distance(pose)
    place = {
        "distance": far(distance),
        "surprise": far(distance / track.motion.spread),
        "from_last": far(track.shown_pose.distance(pose)),
        "growth": at_most(abs(math.log(pose.height / track.trusted.height)), 1.5),
    }
    strength, _, _, _, colour_loss, _ = match.evidence
    return Candidate(
        **fields,
        **({} if track.is_sought else place),
        look=odds(match.score),
        strength=strength,
        sharpness=match.sharpness(),
        likeness=recognition[0],
        first_likeness=match.first_likeness,
        fidelity=usual.fidelity,
        colour_loss=colour_loss,
        palette=recognition[1],
        fragments=recognition[2],
        movement=usual.liveliness * (holder.movement - PLAIN_MOVEMENT),
        is_coarse=match.appearance.coarseness,
    )
