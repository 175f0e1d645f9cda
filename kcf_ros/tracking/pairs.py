"""Detections as candidates: the evidence on each plausible pair of a track and a detection."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from kcf_ros.tracking.appearance.descriptors import compare, upper_likeness
from kcf_ros.tracking.boxes import Box, overlap_matrix, shared_areas
from kcf_ros.tracking.confirmations import class_key
from kcf_ros.tracking.detections import Detections
from kcf_ros.tracking.evidence import Candidate
from kcf_ros.tracking.framing import edge_contact
from kcf_ros.tracking.history import Moment
from kcf_ros.tracking.measures import track_as_candidate
from kcf_ros.tracking.parts import CUT_OFF, shortfall
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.track import LOST, Track

# A track is paired with so many nearest detections, with the most alike, and with its own id's.
_NEAREST = 4
# Turns a box into the middle of its top.
_TOP = 1, 1j, 0.5, 0
# The least difference that is assumed between an object's own descriptors and strangers'.
_LEAST_CONTRAST = 0.2
# The evidence that says nothing of a target from pictures.
_PLACE = ("distance", "surprise", "from_last", "reckoned", "from_top", "overlap")
_SHAPE = ("is_part", "growth", "widening", "cut", "upper")
# Seconds that are added to a time before a speed is taken from it, since boxes jitter.
_SLACK = 0.3


class Pairs:
    """`rows` and `columns` index the tracks and the detections, and `evidence` has a row for each.

    The tracks are taken as they were at the moment. `scores` are as in `Candidate`.
    """

    def __init__(
        self,
        tracks: Sequence[Track],
        detections: Detections,
        scores: np.ndarray,
        descriptors: np.ndarray | None,
        moment: Moment,
    ) -> None:
        self._tracks, self._found, self._moment = tracks, detections.boxes, moment
        states = [track.motion.at(moment.time) for track in tracks]
        self.poses = [track.framed(state[0]) for track, state in zip(tracks, states, strict=True)]
        own, found = np.array([pose.box() for pose in self.poses]), self._found
        shared, areas = shared_areas(own, found), found[:, 2] * found[:, 3]
        sizes, centres = np.sqrt(own[:, 2] * own[:, 3]), _centres(found)
        self.overlaps = shared / (sizes[:, None] ** 2 + areas - shared)
        if any(cuts := [track.cut for track in tracks]):  # A detection may show either.
            parts = np.c_[own[:, :3], own[:, 3] * np.subtract(1, cuts)]
            self.overlaps = np.maximum(self.overlaps, overlap_matrix(parts, found))
        distances = abs(_centres(own)[:, None] - centres) / sizes[:, None]
        self.similarities, self._lasting = self._compare(descriptors)
        self._judged = {
            row: gallery.judge(descriptors)
            for row, track in enumerate(tracks)
            if descriptors is not None and (gallery := track.detections.gallery)
        }
        same_id, other_id = _agreement([t.detections.detector_id for t in tracks], detections.ids)

        reckoned, last = np.array([_other_places(track, moment) for track in tracks]).T
        strays = abs(reckoned[:, None] - centres) / sizes[:, None]
        remoteness = np.minimum(distances, strays) + (scores < 0) / 2
        is_paired, every = same_id.copy(), np.arange(len(tracks))
        nearest = np.argpartition(remoteness, min(_NEAREST, len(found)) - 1)[:, :_NEAREST]
        is_paired[every[:, None], nearest] = is_paired[every, self.similarities.argmax(1)] = True
        for row, (regression, _) in self._judged.items():
            is_paired[row, np.argsort(-regression)[:_NEAREST]] = True
        rows, columns = self.rows, self.columns = pairs = np.nonzero(is_paired)

        common = [track_as_candidate(track, moment.time, True) for track in tracks]
        table = np.array([tuple(each.values()) for each in common], float)[rows].T
        spreads = np.sqrt([state[1] for state in states])
        ratios = found[columns, 2:] / own[rows, 2:]
        growth = np.minimum(abs(np.log(ratios)), 1.5)
        cut = shortfall(*ratios.T).clip(0)
        tops = found.dot(_TOP)[columns] - own.dot(_TOP)[rows]
        classes = [each.detections.class_id for each in tracks], detections.classes
        fields: dict[str, Any] = {
            **dict(zip(common[0], table, strict=True)),
            **self._identities(descriptors is not None),
            "distance": _far(distances[pairs]),
            "surprise": _far(distances[pairs] / spreads[rows]),
            "from_last": _far(abs(centres[columns] - last[rows]) / sizes[rows]),
            "reckoned": _far(strays[pairs]),
            "widening": growth[:, 0],
            "growth": growth[:, 1],
            "cut": cut,
            "was_cut": np.array(cuts)[rows],
            "from_top": _far(abs(tops) / sizes[rows]),
            "upper": self._upper(descriptors, cut),
            "is_detection": 1.0,
            "score": scores[columns],
            "overlap": self.overlaps[pairs],
            "is_part": shared[pairs] / areas[columns] - self.overlaps[pairs],
            "other_class": _agreement(*([class_key(n) for n in each] for each in classes))[1][
                pairs
            ],
            "same_id": same_id[pairs],
            "other_id": other_id[pairs],
        }
        if any(track.is_sought for track in tracks):
            is_placed = np.array([not track.is_sought for track in tracks])[rows]
            fields |= {name: fields[name] * is_placed for name in _PLACE + _SHAPE}
        self.same_id = fields["same_id"]
        self.evidence = np.empty((len(rows), len(Candidate._fields)))
        for column, values in zip(self.evidence.T, Candidate(**fields), strict=True):
            column[:] = values

    def _compare(self, descriptors: np.ndarray | None) -> np.ndarray:
        """Each detection's likeness to each track's recent and lasting descriptor."""
        identities = [track.detections.identity for track in self._tracks]
        self._usual = np.array([(each.own, each.others) for each in identities if each])
        if descriptors is None:  # Every detection is then halfway between it and a stranger.
            return np.tile(self._usual.mean(axis=1, keepdims=True), (2, 1, len(self._found)))
        known = [(each.descriptor, each.lasting) for each in identities if each]
        products = compare([mean for means in known for mean in means], descriptors)
        return np.array([products[::2], products[1::2]])

    def _upper(self, descriptors: np.ndarray | None, cut: np.ndarray) -> np.ndarray:
        """A box may end where a counter begins, and is then matched by what shows."""
        upper, at = np.zeros(len(cut)), np.flatnonzero(cut > CUT_OFF)
        if descriptors is not None and len(at):
            identities = (self._tracks[row].detections.identity for row in self.rows[at])
            wholes = np.array([each.descriptor for each in identities if each])
            upper[at] = upper_likeness(wholes, descriptors[self.columns[at]])
        return upper

    def _entrances(self, holders: np.ndarray, is_successor: np.ndarray) -> dict[str, Any]:
        """How each object came into view: as its holder began, or else with this detection.

        Waiting makes any place reachable, but not one that the object was at too soon.
        """
        tracks, moment, rows, columns = self._tracks, self._moment, self.rows, self.columns
        edges = [edge_contact(Pose.of(Box(*box)), tracks[0].bounds) for box in self._found.tolist()]
        records = [track.detections for track in tracks]
        first, last, velocity = np.array([(r.first_place, r.place, r.velocity) for r in records]).T
        born, detected, edge, size = np.array(
            [(t.born, t.detections.time, t.first_edge, t.trusted.size) for t in tracks]
        ).T
        here = _centres(self._found)[columns] - complex(*moment.scenery)
        is_known = np.isfinite(detected[rows])
        move = np.where(is_successor, first[holders], here) - last[rows]
        seconds = (np.where(is_successor, born[holders], moment.time) - detected[rows]).clip(0, 60)
        scale = is_known / (size[rows] * (seconds + _SLACK))
        return {
            "leap": _far(abs(move) * scale),
            "swerve": _far(abs(move - velocity[rows] * seconds) * scale),
            "entered": np.where(is_successor, edge[holders], np.array(edges)[columns]),
        }

    def _by_galleries(self, holders: np.ndarray, is_successor: np.ndarray) -> dict[str, Any]:
        """What the wanted targets' galleries say, of the detections and of their holders."""
        nearest, value, lead, support = np.zeros((4, len(self.rows)))
        for row, (regression, likeness) in self._judged.items():
            at = np.flatnonzero(self.rows == row)
            columns, gallery = self.columns[at], self._tracks[row].detections.gallery
            nearest[at], value[at] = likeness[columns], regression[columns]
            lead[at] = value[at] - _best_other(regression[None], 0 * at, columns, 0.0)[1]
            support[at], at = value[at], at[is_successor[at]]
            held = [self._tracks[each].detections.identity for each in holders[at]]
            if gallery and held:
                support[at] = gallery.judge(np.array([each.descriptor for each in held if each]))[0]
        return {
            "nearest_view": nearest,
            "regression": value,
            "regression_lead": lead,
            "regression_support": support,
        }

    def _identities(self, has_descriptors: bool) -> dict[str, Any]:
        """What the descriptors say, and the other track that has the detection's place."""
        tracks, rows, columns = self._tracks, self.rows, self.columns
        own, others = self._usual.T[..., None]
        contrasts = np.maximum(own - others, _LEAST_CONTRAST)
        distinct = ((self.similarities - others) / contrasts).clip(-0.5, 1.3)
        is_followed = np.array([track.status is not LOST for track in tracks])
        holders, holds = _best_other((self.overlaps * is_followed[:, None]).T, columns, rows, 0.0)
        born, known, counts = np.array([(t.born, t.known, t.log_count()) for t in tracks]).T
        ages = np.array([1e6 if t.is_wanted else t.detections.count for t in tracks])
        was_with = born[holders] <= known[rows]
        is_successor = (holds > 0.5) & ~was_with
        support = np.zeros(len(rows))
        for at in np.flatnonzero(is_successor & has_descriptors).tolist():
            one, other = (tracks[each[at]].detections.identity for each in (rows, holders))
            assert one and other
            contrast = max(one.own - one.others, _LEAST_CONTRAST)
            support[at] = (float(one.lasting @ other.descriptor) - one.others) / contrast - 0.5
        pair = distinct[rows, columns]
        rivals = distinct.T[columns] * (born <= known[rows, None])
        rivals[np.arange(len(rows)), rows] = 0.0
        return {
            **self._by_galleries(holders, is_successor),
            **self._entrances(holders, is_successor),
            "rival": rivals.max(axis=1),
            "descriptor": self.similarities[rows, columns],
            "distinct": pair,
            "lasting": ((self._lasting - others) / contrasts)[rows, columns].clip(-0.5, 1.3),
            "lead": pair - _best_other(distinct, rows, columns, 0.0)[1],
            "together": 2 * holds * was_with,
            "outdoes": holds * was_with * (pair - distinct[holders, columns]),
            "seniority": holds * np.tanh(np.log(ages[rows] / ages[holders])),
            "age": is_successor * counts[holders],
            "support": 2 * support.clip(-1, 1),
        }


def _other_places(track: Track, moment: Moment) -> tuple[complex, complex]:
    last = complex(track.shown_pose.x, track.shown_pose.y)
    return track.detections.reckon(moment) if track.detections.count else last, last


def _best_other(
    table: np.ndarray, rows: np.ndarray, but: np.ndarray, least: float
) -> tuple[np.ndarray, np.ndarray]:
    """For each of these rows, the column and the value of its maximum, leaving out one column."""
    best, rest = table.argmax(axis=1), table.copy()
    rest[np.arange(len(table)), best] = least
    is_best = best[rows] == but
    columns = np.where(is_best, rest.argmax(axis=1)[rows], best[rows])
    return columns, np.maximum(np.where(is_best, rest[rows, columns], table[rows, columns]), least)


def _centres(boxes: np.ndarray) -> np.ndarray:
    return boxes.dot((1, 1j, 0.5, 0.5j))


def _far(distances: np.ndarray) -> np.ndarray:
    return np.log1p(np.minimum(distances, 30.0))


def _agreement(first: list[Hashable], second: list[Hashable]) -> tuple[np.ndarray, np.ndarray]:
    """Which pairs of labels are known to be equal, and which to differ."""
    codes: dict[Hashable, int] = {None: 0}
    rows, columns = (
        np.array([codes.setdefault(each, len(codes)) for each in labels], int)
        for labels in (first, second)
    )
    is_known = (rows[:, None] > 0) & (columns > 0)
    return is_known & (rows[:, None] == columns), is_known & (rows[:, None] != columns)
