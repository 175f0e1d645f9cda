"""What the tracks' expected boxes say of each other: who hides whom, and who may be mixed up."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from kcf_ros.native import loops
from kcf_ros.tracking.confirmations import class_key
from kcf_ros.tracking.limits import at_least, at_most
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.track import LOST, TRACKING, Track

# Overlaps (IoU) from which two objects may be mixed up, and from which they are the same one.
_CROWDED, _SAME_OBJECT = 0.15, 0.7
# A filter may settle on a neighbour that is within so many times its area.
_ALIKE_AREAS = 2.5
# Of the boxes in front of one, only those that hide the most count, so a heap takes no long time.
_MOST_OVERLAPS = 3
# A match within this many sizes of where a track is expected is on that track's object.
_CLAIMED = 0.25
# Seconds after a crossing in which a swap may still come to light.
_CONFUSED_SECONDS = 2.0


def hidden_shares(boxes: np.ndarray, shared: np.ndarray, is_solid: np.ndarray) -> np.ndarray:
    """The share of each box that solid ones hide. On the ground, the lower one is the nearer."""
    bottoms = boxes[:, 1] + boxes[:, 3]
    is_in_front = (bottoms > bottoms[:, None]) & is_solid
    return np.minimum((shared * is_in_front).sum(axis=1) / (boxes[:, 2] * boxes[:, 3]), 1)


def note_neighbours(tracks: Sequence[Track], seconds: float) -> None:
    """Set each track's cover, neighbours and confusion, that long after the last time."""
    for track in tracks:
        track.cover, track.neighbours = 0.0, ()
        if track.confusion == 1.0 or track.misses:
            track.detections.mixed += seconds
        track.confusion = at_least(track.confusion - seconds / _CONFUSED_SECONDS, 0.0)
    for one, other, shared in _overlapping([each for each in tracks if each.status is not LOST]):
        (_, _, width, height, _), (_, _, across, down, _) = one.expected, other.expected
        areas = width * height, across * down
        overlap = shared / (areas[0] + areas[1] - shared)
        is_alike = 1 / _ALIKE_AREAS < areas[0] / areas[1] < _ALIKE_AREAS
        if one.status is TRACKING:
            other.cover = at_most(other.cover + shared / areas[1], 1.0)
        for track, neighbour in ((one, other), (other, one)) if is_alike else ():
            if neighbour.status is TRACKING:
                track.neighbours += (neighbour,)
                if overlap > _CROWDED:
                    track.confusion = 1.0


def _overlapping(tracks: list[Track]) -> Iterator[tuple[Track, Track, float]]:
    """The pairs whose expected boxes overlap, the lower one first, and the area that they share."""
    if len(tracks) < 2:
        return
    boxes = np.array([each.expected.box() for each in tracks], np.float32)
    for first, second, shared in loops.overlapping(boxes, _MOST_OVERLAPS):
        yield tracks[first], tracks[second], shared


def is_claimed(track: Track, found: Pose, tracks: Sequence[Track]) -> bool:
    """Whether another track has the better right to what this one's filter has found."""
    if not track.expected.is_near(found) and is_held(track, found, tracks):
        return True
    for other in track.neighbours:
        distance = other.expected.distance(found)
        if distance < _CLAIMED and (
            distance < track.expected.distance(found) or _is_double(track, other)
        ):
            return True
    return False


def is_held(track: Track, place: Pose, tracks: Sequence[Track]) -> bool:
    """Whether the place is that of another object, which was there beside the track's."""
    return any(
        other.status is TRACKING
        and other.expected.is_near(place)
        and 1 / _ALIKE_AREAS < (other.expected.size / place.size) ** 2 < _ALIKE_AREAS
        and track.was_with(other)
        for other in tracks
    )


def _is_double(track: Track, other: Track) -> bool:
    """Whether both are on one object, and the other was confirmed later or sees it better."""
    own, others = track.detections, other.detections
    names = {class_key(own.class_id), class_key(others.class_id)} - {None}
    if len(names) > 1 or (own.count and own.time == others.time):
        return False
    overlap = track.expected.box().overlap(other.expected.box())
    return overlap > _SAME_OBJECT and _right(track) < _right(other)


def _right(track: Track) -> tuple[float, ...]:
    detections = track.detections
    confirmed = detections.time if detections.count else np.inf
    return confirmed, -track.misses, -track.cover, -(track.id or 0)
