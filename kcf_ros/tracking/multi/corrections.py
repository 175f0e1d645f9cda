"""What one run of the detector does to the tracks: confirm, correct, doubt, and find new ones."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from kcf_ros.tracking.boxes import Box, overlap_matrix
from kcf_ros.tracking.detections import Detections
from kcf_ros.tracking.multi.association import assign, log_odds
from kcf_ros.tracking.multi.descriptors import compare, describe
from kcf_ros.tracking.multi.history import Moment
from kcf_ros.tracking.multi.overlaps import covers
from kcf_ros.tracking.multi.settings import Matching
from kcf_ros.tracking.multi.tracklet import Tracklet

# A detection that overlaps its track less is a fresh start from there, and not a nudge.
_NUDGE_OVERLAP = 0.5
# A detection that overlaps a matched one more is the same object twice.
_DUPLICATE_DETECTION = 0.6
# A detection is followed fully from this far above the least score.
_SURE_SURPLUS = 0.3
# The filter is not trained on a detection of which more than this is hidden.
_MOST_COVER = 0.5
# A detection counts as hidden by this times its overlap with a track that went undetected.
_CONTEST = 2.0
# The share by which a track that may have swapped objects learns their look less.
_CONFUSED_CAUTION = 0.8
# A track that began while another was lost, and fits it by these odds, is that one come back.
_RETURN_ODDS, _RETURN_SECONDS = 1.0, 1.0
# A detection with less than this share of its track's area, and inside it, is likely a part.
_PART, _PART_GAIN = 0.65, 0.3


class DetectorRun:
    """The detections of one moment, matched to the tracks as those were then.

    `seconds` is the time since the run before, and `steps` lead from the moment to the present.
    """

    def __init__(
        self,
        detections: Detections,
        moment: Moment,
        steps: Sequence[Moment],
        seconds: float,
        matching: Matching,
    ) -> None:
        self._detections, self._moment, self._steps = detections, moment, steps
        self._seconds, self._matching = seconds, matching
        self.boxes = [Box(*row) for row in detections.boxes.tolist()]
        self.surpluses = (np.clip(detections.scores, 0, 1) - matching.detections_min_score).tolist()
        self.descriptors = (
            describe(moment.frame, detections.boxes) if moment.frame and self.boxes else None
        )
        self._is_taken = np.zeros(len(self.boxes), bool)
        self._is_sure = detections.scores >= matching.detections_min_score
        self._overlaps = overlap_matrix(detections.boxes, detections.boxes)

    def apply(self, tracklets: Sequence[Tracklet], spares_boxes: bool) -> list[Tracklet]:
        """Update each tracklet, and return those that turn out to be another one.

        With `spares_boxes`, a box that already overlaps its detection well is not moved.
        """
        matches, doubles, similarities, overlaps = self._match(tracklets)
        self._is_taken[list(matches.values())] = True
        is_real = self._is_taken | self._is_sure
        hidden = covers(self.boxes, is_real)
        # A box on an object that went undetected too may hold either, or both.
        missed = [row for row, each in enumerate(tracklets) if row not in matches and each.is_shown]
        if missed and self.boxes:
            hidden = np.maximum(
                hidden, np.minimum(_CONTEST * overlaps[missed].max(axis=0), 1)
            ).tolist()
        if similarities is not None and matches:
            rows, columns = list(matches), list(matches.values())
            apart = is_real & (self._overlaps[columns] == 0)
            totals, counts = (similarities[rows] * apart).sum(axis=1), apart.sum(axis=1)
            for row, total, count in zip(rows, totals.tolist(), counts.tolist(), strict=True):
                if count:
                    tracklets[row].identity.learn_others(total / count, self._seconds)
        for row, tracklet in enumerate(tracklets):
            if row in matches:
                column = matches[row]
                self._correct(
                    tracklet, column, overlaps.item(row, column), hidden[column], spares_boxes
                )
            elif self._moment.time > tracklet.detected:
                tracklet.miss(self._seconds, self._matching.detections_patience)
        return doubles

    def newcomers(self) -> Iterator[int]:
        """The sure detections that no track accounts for, best first."""
        if self.descriptors is None:
            return
        for column in np.argsort(-self._detections.scores, kind="stable").tolist():
            if self._is_sure[column] and not self._is_taken[column]:
                twins = np.flatnonzero(
                    self._is_taken & (self._overlaps[column] > _DUPLICATE_DETECTION)
                )
                classes = self._detections.classes
                if all(classes[twin] != classes[column] for twin in twins):
                    self._is_taken[column] = True
                    yield column

    def name(self, tracklet: Tracklet, column: int) -> None:
        """Give a tracklet the class of its detection, unless it has one, and the detector's id."""
        if tracklet.class_id is None:
            tracklet.class_id = self._detections.classes[column]
        if self._detections.ids[column] is not None:
            tracklet.detector_id = self._detections.ids[column]

    def _match(
        self, tracklets: Sequence[Tracklet]
    ) -> tuple[dict[int, int], list[Tracklet], np.ndarray | None, np.ndarray]:
        if not (self.boxes and tracklets):
            return {}, [], None, np.empty((0, 0))
        similarities = None
        if self.descriptors is not None:
            known = [each.identity.descriptor for each in tracklets]
            similarities = compare(known, self.descriptors)
        time = self._moment.time
        odds, overlaps = log_odds(tracklets, self._detections, similarities, time, self._matching)
        matches, doubles = dict(assign(odds)), []
        owners = {column: row for row, column in matches.items()}
        for row, column in np.argwhere(odds > _RETURN_ODDS).tolist():
            if row in matches or column not in owners:
                continue
            old, young = tracklets[row], tracklets[owners[column]]
            is_recent = time - young.born < _RETURN_SECONDS or (old.is_wanted and young.id is None)
            if is_recent and young.born > old.detected and not young.is_wanted:
                del matches[owners.pop(column)]
                matches[row] = column
                doubles.append(young)
        return matches, doubles, similarities, overlaps

    def _correct(
        self, tracklet: Tracklet, column: int, overlap: float, hidden: float, spares_box: bool
    ) -> None:
        moment, box, surplus = self._moment, self.boxes[column], self.surpluses[column]
        since = moment.time - tracklet.detected
        self.name(tracklet, column)
        if since < 0 or (since == 0 and tracklet.detections):  # A newer one has been taken in.
            return
        is_good = overlap >= self._matching.detections_good_overlap
        gain = min(max(1 + surplus - _SURE_SURPLUS, 0.1), 1)
        was_shown, then = tracklet.is_shown, tracklet.motion.at(moment.time).pose.box()
        is_part = (
            was_shown
            and box.area < _PART * then.area
            and box.intersection(then).area > 0.8 * box.area
        )
        if is_part and tracklet.detections > 1:
            gain *= _PART_GAIN
        if was_shown and (overlap >= _NUDGE_OVERLAP or is_part):
            if not (is_good and spares_box and tracklet.is_chosen):
                pose = tracklet.motion.correct(moment.time, box, since or 1.0, gain)
                if moment.frame and not is_good and hidden < _MOST_COVER:
                    tracklet.anchor(moment.frame, pose, pose.box().overlap(then))
        else:
            tracklet.jump(moment, box, self._steps)
        tracklet.confirm(moment, box, surplus, self._seconds)
        if self.descriptors is not None:
            tracklet.identity.learn(
                self.descriptors[column],
                gain * (1 - hidden) ** 2 * (1 - _CONFUSED_CAUTION * tracklet.confusion),
                self._seconds,
            )
