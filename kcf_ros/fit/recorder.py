"""A scorer that labels each of its own judgements from the ground truth, as data for the next."""

from __future__ import annotations

import math
from collections.abc import Sequence
from random import Random

import numpy as np
from scipy.optimize import linear_sum_assignment

from kcf_ros.fit.episodes import Episode
from kcf_ros.tracking.boxes import Box, overlap_matrix
from kcf_ros.tracking.clock import USUAL_RATE
from kcf_ros.tracking.evidence import Candidate, Look, Standing
from kcf_ros.tracking.limits import clamped
from kcf_ros.tracking.parts import corrected
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.scorer import Scorer, Weights
from kcf_ros.tracking.track import LOST, Track

_NOBODY = -1
# Overlaps (IoU): a box goes from off its object to on it between the first two, and a detection is
# of the object that it overlaps by the third.
_OFF, _ON, _DETECTED = 0.15, 0.4, 0.4
# An object that is more hidden than this is not to be followed by its look.
_HIDDEN = 0.8
# A crowd's tracks are many and much alike, so their looks count less, and the rest is thinned.
_CROWD_STAKE, _CROWD_SHARE = 0.1, 0.5
# The user's target is one among many tracks, and the one that matters.
_OWN_STAKE = 3.0
_GAINS = np.linspace(0, 1, 5)
# Seconds in which a detector's track comes to stand for the object that it has swapped to.
_MEMORY = 2.0

# For each question, rows of the evidence, then each output's label, then each output's weight.
Rows = dict[str, list[Sequence[float]]]


class Recorder(Scorer):
    """It judges by `weights`, and adds to `rows`."""

    def __init__(self, weights: Weights, episode: Episode, rows: Rows) -> None:
        super().__init__(weights)
        self._episode, self._rows = episode, rows
        self._votes: dict[Track, tuple[float, dict[int, float]]] = {}
        self._last_objects: dict[Track, int] = {}
        self._has_strayed: set[Track] = set()
        self._random = Random(0)

    def sight(self, evidence: Look, track: Track, pose: Pose) -> float:
        """Only a track that was on its object can tell what that looks like."""
        index, object = self._index(track.motion.time), self._object_of(track)
        if object != _NOBODY and track not in self._has_strayed:
            overlap = self._overlap(track.framed(pose), index, object)
            hidden = self._episode.hidden[index, object]
            is_it, is_not = overlap > _ON and hidden < 0.5, overlap < _OFF or hidden > _HIDDEN
            if is_it or is_not:
                self._rows["look"].append((*evidence, is_it, 1.0 if track.is_own else _CROWD_STAKE))
        return super().sight(evidence, track, pose)

    def candidates(
        self, evidence: np.ndarray, tracks: Sequence[Track], poses: Sequence[Pose], time: float
    ) -> np.ndarray:
        """A detection's gain is the share of the way to it that would frame the object best."""
        index = self._index(time)
        rows = [Candidate(*row) for row in evidence.tolist()]
        labels: Sequence[float | None]
        if rows[0].is_detection:
            labels = self._label_detections(rows, tracks, poses, index)
        else:
            on = (
                self._overlap(tracks[0].framed(p), index, self._object_of(tracks[0])) for p in poses
            )
            labels = list(map(_on, on))
        for row, track, pose, label in zip(rows, tracks, poses, labels, strict=True):
            if label is not None and (row.is_detection or self._is_taken(track)):
                gain = stake = 0.0
                if row.is_detection and (label or (row.overlap > 0.2 and track.status is not LOST)):
                    then, object = track.framed(track.motion.at(time)[0]), self._object_of(track)
                    detected, is_lost = then.fitted_to(pose.box()), track.status is LOST
                    between = (
                        corrected(then, detected, each, math.inf, is_lost) for each in _GAINS
                    )
                    fits = np.array([self._overlap(each, index, object) for each in between])
                    gain, stake = _GAINS[fits.argmax()], 5 * np.ptp(fits) * (0.2 + label)
                weight = _OWN_STAKE if row.is_detection and track.is_own else 1.0
                self._rows["candidate"].append((*row, label, gain, weight, weight * stake))
        return super().candidates(evidence, tracks, poses, time)

    def standing(self, evidence: Standing, track: Track, pose: Pose) -> list[float]:
        """Loose labels do not say whether a box frames its object."""
        overlap = self._overlap(pose, self._index(track.motion.time), self._object_of(track))
        if not track.misses:
            (self._has_strayed.discard if overlap > _ON else self._has_strayed.add)(track)
        tells_framing = not self._episode.is_loose or overlap < _OFF
        if self._is_taken(track):
            labels = _on(overlap), overlap > 0.5
            self._rows["standing"].append((*evidence, *labels, 1.0, tells_framing))
        return super().standing(evidence, track, pose)

    def _is_taken(self, track: Track) -> bool:
        return track.is_own or self._random.random() < _CROWD_SHARE

    def _index(self, time: float) -> int:
        return round((time - 1 / USUAL_RATE) / self._episode.step)  # The first frame takes a step.

    def _overlap(self, pose: Pose, index: int, object: int) -> float:
        truth = Box(*self._episode.truth[index, object].tolist())
        return pose.box().overlap(truth) if object != _NOBODY and truth.width > 0 else 0.0

    def _label_detections(
        self, rows: list[Candidate], tracks: Sequence[Track], poses: Sequence[Pose], index: int
    ) -> list[float | None]:
        """An object has one detection, and of the tracks that are on it, its senior takes that."""
        detections = list(dict.fromkeys(poses))
        seen = dict(zip(detections, self._objects_at(detections, index), strict=True))
        objects, seniors = list(map(self._object_of, tracks)), dict[int, float]()
        for row, track, pose, object in zip(rows, tracks, poses, objects, strict=True):
            if seen[pose] == object and row.overlap > _OFF:
                seniors[object] = max(seniors.get(object, 0.0), self._seniority(track))
        labels: list[float | None] = []
        for row, track, pose, object in zip(rows, tracks, poses, objects, strict=True):
            if object == _NOBODY:  # A false alarm had better keep its track than start another.
                labels.append(float(seen[pose] == object) if row.overlap > 0.5 else None)
            elif seen[pose] == object:
                labels.append(float(self._seniority(track) >= seniors.get(object, 0.0)))
            elif track.is_own and self._has_swapped_to(track, seen[pose]):
                labels.append(None)  # It has swapped already, which this detection cannot show.
            else:  # It may be of a part of the object, or a second box on it.
                is_unclear = seen[pose] == _NOBODY and self._overlap(pose, index, object) > _OFF
                labels.append(None if is_unclear else 0.0)
        return labels

    def _objects_at(self, poses: Sequence[Pose], index: int) -> list[int]:
        boxes = np.array([pose.box() for pose in poses])
        truth = self._episode.truth[index]
        tops = np.c_[truth[:, :3], truth[:, 3] * (1 - self._episode.covered[index])]
        overlaps = np.nan_to_num(np.fmax(overlap_matrix(boxes, truth), overlap_matrix(boxes, tops)))
        objects = [_NOBODY] * len(poses)
        merits = np.maximum(overlaps - _DETECTED, 0)
        for row, column in zip(*linear_sum_assignment(merits, maximize=True), strict=True):
            objects[row] = int(column) if merits[row, column] else _NOBODY
        return objects

    def _has_swapped_to(self, track: Track, object: int) -> bool:
        if self._voted(track) == object:
            return True
        return track.detections.count > 0 and self._last_objects[track] == object != _NOBODY

    def _seniority(self, track: Track) -> float:
        return math.inf if track.is_own else self._votes[track][1][self._object_of(track)]

    def _object_of(self, track: Track) -> int:
        return self._episode.target if track.is_own else self._voted(track)

    def _voted(self, track: Track) -> int:
        """The object that the track has lately been detected on most."""
        if not track.detections.count:
            return self._episode.target
        record = track.detections
        time, votes = self._votes.get(track, (record.time - 1 / USUAL_RATE, {}))
        if record.time != time:
            pose = track.framed(track.motion.at(record.time)[0])
            seen, seconds = (
                self._objects_at([pose], self._index(record.time))[0],
                record.time - time,
            )
            seconds = min(seconds, 0.33)
            votes = {each: vote * math.exp(-seconds / _MEMORY) for each, vote in votes.items()}
            votes[seen] = votes.get(seen, 0.0) + seconds * (0.3 if seen == _NOBODY else 1)
            self._votes[track], self._last_objects[track] = (record.time, votes), seen
        return max(votes, key=votes.__getitem__)


def _on(overlap: float) -> float:
    return clamped((overlap - _OFF) / (_ON - _OFF))
