"""What overlapping boxes say: who hides whom, who has left, and which two are one object."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.multi.tracklet import CEILING, FLOOR, Tracklet

_LEAST_IN_VIEW = 0.4
# Overlaps (IoU) from which two objects may be mixed up, and from which they may be the same one.
_CROWDED, _SAME_OBJECT = 0.15, 0.7
# A filter may settle on a neighbour whose box is this near, and about as large.
_REACH, _ALIKE_AREAS = 0.5, 2.5
# Existence that the weaker of two tracks on one object loses in a second.
_DUPLICATE_COST = 6.0


def near_pairs(boxes: Sequence[Box], margin: float = 0.0) -> list[tuple[int, int, float]]:
    """Each pair that overlaps once this share is added on all sides, with the area truly shared.

    The second reaches lower in the picture, so on the ground it is the nearer one. The sweep from
    left to right keeps this linear in a crowd.
    """
    edges = sorted(
        (
            x - margin * width,
            x + (1 + margin) * width,
            y - margin * height,
            y + (1 + margin) * height,
            index,
        )
        for index, (x, y, width, height) in enumerate(boxes)
    )
    pairs = []
    for place, (_, right, top, bottom, first) in enumerate(edges, start=1):
        for index in range(place, len(edges)):
            left, _, upper, lower, second = edges[index]
            if left >= right:
                break
            if upper < bottom and top < lower:
                one, other = boxes[first], boxes[second]
                area = one.shared_area(other)
                is_behind = one.y + one.height < other.y + other.height
                pairs.append((first, second, area) if is_behind else (second, first, area))
    return pairs


def covers(boxes: Sequence[Box], is_solid: np.ndarray) -> list[float]:
    """The share of each box that the solid ones in front of it hide."""
    hidden = [0.0] * len(boxes)
    for behind, in_front, area in near_pairs(boxes):
        hidden[behind] += area if is_solid[in_front] else 0
    return [min(area / box.area, 1.0) for area, box in zip(hidden, boxes, strict=True)]


def settle(tracklets: Sequence[Tracklet], bounds: Box, seconds: float) -> None:
    """Set each tracklet's cover, and doubt those that have left or that double another."""
    boxes = [each.box for each in tracklets]
    for tracklet, box in zip(tracklets, boxes, strict=True):
        tracklet.cover, tracklet.neighbours, tracklet.is_crowded = 0.0, [], False
        x, y, width, height = box
        is_inside = 0 <= x <= bounds.width - width and 0 <= y <= bounds.height - height
        if (
            not is_inside
            and tracklet.is_guided
            and box.intersection(bounds).area < _LEAST_IN_VIEW * min(box.area, bounds.area)
        ):
            tracklet.doubt(CEILING - FLOOR)
    for first, second, area in near_pairs(boxes, _REACH):
        behind, in_front = tracklets[first], tracklets[second]
        own, others = boxes[first].area, boxes[second].area
        if area and in_front.is_shown:
            behind.cover = min(behind.cover + area / own, 1.0)
        if not 1 / _ALIKE_AREAS < own / others < _ALIKE_AREAS:
            continue
        overlap = area / (own + others - area)
        for one, other in ((behind, in_front), (in_front, behind)):
            if other.is_shown:
                one.neighbours.append(other.motion)
                one.is_crowded |= overlap > _CROWDED
        if overlap < _SAME_OBJECT or not (behind.is_shown and in_front.is_shown):
            continue
        is_both_detected = behind.detections and behind.detected == in_front.detected
        is_same_class = behind.class_id == in_front.class_id or None in (
            behind.class_id,
            in_front.class_id,
        )
        if is_same_class and not is_both_detected:
            min(behind, in_front, key=_claim).doubt(_DUPLICATE_COST * seconds)


def _claim(tracklet: Tracklet) -> tuple[float, ...]:
    """Which of two tracks has the better right to an object."""
    if tracklet.is_chosen and not tracklet.detections:
        return np.inf, round(tracklet.existence + tracklet.sight, 1), -(tracklet.id or 0)
    return (tracklet.detected,)
