"""Which detection is which track: log-odds for each pair, and the assignment with the most."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from kcf_ros.tracking.boxes import overlap_matrix
from kcf_ros.tracking.detections import Detections
from kcf_ros.tracking.multi.settings import Matching
from kcf_ros.tracking.multi.tracklet import Tracklet

# How far a detection strays from its track, in sizes: at once, and for each second since the last
# detection, unseen, and before the velocity is known.
_NOISE, _DRIFT, _BLIND_DRIFT, _NEW_DRIFT = 0.12, 0.1, 0.3, 0.5
_TAILS = 4.0
# The same for the logarithms of the sides.
_WIDTH_NOISE, _HEIGHT_NOISE, _GROWTH = 0.3, 0.12, 0.1
_RECKONING_COST = 1.0
# Appearance runs from 0 for a typical stranger to 1 for a typical sighting of the object itself.
_APPEARANCE, _NEUTRAL, _LEAST_CONTRAST = 6.0, 0.5, 0.2
_LOOKS_LIKE_IT = 0.5
_SCORE, _HIDDEN_COST, _UNPROVEN_COST = 3.0, 0.5, 1.0
_LOW_SCORE_OVERLAP = 0.5
_SAME_ID, _OTHER_ID = 4.0, -1.5
_BLIND = 0.1
# A user's target had better be lost than on a stranger: it needs more likeness, and gives way.
_CHOSEN_CAUTION, _NOTHING_LIKE_IT, _CHOSEN_YIELDS = 0.12, 0.2, 1.5
# After a crossing, the object may be this many sizes from its track, and appearance counts more.
_SWAP_SPREAD, _CONFUSED_APPEARANCE = 0.7, 6.0
# The least that its place counts for a user's lost target, which may come back anywhere.
_ANYWHERE = -2.5


def log_odds(
    tracklets: Sequence[Tracklet],
    detections: Detections,
    similarities: np.ndarray | None,
    time: float,
    matching: Matching,
) -> tuple[np.ndarray, np.ndarray]:
    """For each track and each detection at `time`: the log-odds of a match, and their overlap."""
    table = np.array([_row(each, time) for each in tracklets])
    _, _, width, height, x, y, reckoned_x, reckoned_y, blind, *facts = table.T[..., None]
    age, is_new, is_shown, is_chosen, is_known, confusion, own, others = facts
    left, top, across, down = detections.boxes.T
    centre_x, centre_y = left + across / 2, top + down / 2
    overlaps = overlap_matrix(table[:, :4], detections.boxes)

    age, size = np.minimum(age, 4), np.sqrt(width * height)
    spread = (
        _NOISE
        + _DRIFT * age
        + _BLIND_DRIFT * np.minimum(blind, 4)
        + _NEW_DRIFT * is_new * np.minimum(age, 1)
    )
    reckoned_spread = _NOISE + (_DRIFT + _BLIND_DRIFT) * age
    odds = np.maximum(
        _place((centre_x - x) / size, (centre_y - y) / size, spread),
        _place((centre_x - reckoned_x) / size, (centre_y - reckoned_y) / size, reckoned_spread)
        - _RECKONING_COST,
    )
    # After a crossing, the filter may have gone on with the other object.
    swapped = _place((centre_x - x) / size, (centre_y - y) / size, np.array(_SWAP_SPREAD))
    odds = np.maximum(odds, swapped + np.log(confusion + 1e-6))
    odds = np.where(is_chosen > is_shown, np.maximum(odds, _ANYWHERE), odds)
    odds -= 2 * np.log1p((np.log(down / height) / (_HEIGHT_NOISE + _GROWTH * age)) ** 2 / 4)
    odds -= 2 * np.log1p((np.log(across / width) / (_WIDTH_NOISE + _GROWTH * age)) ** 2 / 4)
    odds += (
        _SCORE * (np.clip(detections.scores, 0, 1) - 0.5)
        - _HIDDEN_COST * (1 - is_shown)
        - _UNPROVEN_COST * is_new
    )

    odds -= _CHOSEN_YIELDS * is_chosen * confusion
    same_id, other_id = _agreement([each.detector_id for each in tracklets], detections.ids)
    odds += _SAME_ID * same_id + _OTHER_ID * other_id
    is_in_sight = (is_shown > 0) & (overlaps >= matching.detections_min_overlap)
    is_allowed = is_in_sight | same_id
    if similarities is not None:
        likeness = (similarities - others) / np.maximum(own - others, _LEAST_CONTRAST)
        odds += (_APPEARANCE + _CONFUSED_APPEARANCE * confusion) * (
            np.clip(likeness, -0.3, 1.2) - _NEUTRAL
        )
        is_unsure = (
            (is_shown == 0) | (blind > _BLIND) | (is_new > 0) | (age > 0.5) | (confusion > 0)
        )
        # A target that the picture alone holds well is not drawn to a detection elsewhere.
        is_unsure &= (is_known > 0) | (is_shown == 0)
        is_allowed |= is_unsure & (likeness > _LOOKS_LIKE_IT + _CHOSEN_CAUTION * is_chosen)
        is_allowed &= (likeness > _NOTHING_LIKE_IT) | (is_chosen * confusion == 0) | same_id
    is_sure = detections.scores >= matching.detections_min_score
    is_allowed &= is_sure | (overlaps > _LOW_SCORE_OVERLAP)
    is_allowed &= ~_agreement([each.class_id for each in tracklets], detections.classes)[1]
    return np.where(is_allowed, odds, -np.inf), overlaps


def assign(odds: np.ndarray) -> list[tuple[int, int]]:
    """The pairs of a row and a column with the highest sum, of those more likely than not."""
    rows, columns = linear_sum_assignment(np.maximum(odds, 0), maximize=True)
    is_match = odds[rows, columns] > 0
    return list(zip(rows[is_match].tolist(), columns[is_match].tolist(), strict=True))


def _row(tracklet: Tracklet, time: float) -> tuple[float, ...]:
    _, pose, *reckoning = tracklet.motion.at(time)
    is_known = tracklet.detections > 0
    return (
        *pose.box(),
        pose.x,
        pose.y,
        *reckoning,
        abs(time - tracklet.detected),
        tracklet.detections < 2 and not tracklet.is_chosen,
        tracklet.is_shown,
        tracklet.is_wanted,
        is_known,
        tracklet.confusion * tracklet.is_shown,
        tracklet.identity.own,
        tracklet.identity.others,
    )


def _place(across: np.ndarray, down: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """The log-density of Student's t, against new objects that are spread over a few sizes."""
    squared = (across**2 + down**2) / spread**2
    return 2 * np.log(2 / spread) - (_TAILS / 2 + 1) * np.log1p(squared / _TAILS)


def _agreement(first: list[Hashable], second: list[Hashable]) -> tuple[np.ndarray, np.ndarray]:
    """Which pairs of labels are known to be equal, and which to differ."""
    codes: dict[Hashable, int] = {None: 0}
    rows, columns = (
        np.array([codes.setdefault(each, len(codes)) for each in labels], int)
        for labels in (first, second)
    )
    is_known = (rows[:, None] > 0) & (columns > 0)
    return is_known & (rows[:, None] == columns), is_known & (rows[:, None] != columns)
