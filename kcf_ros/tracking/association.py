"""One run of the detector: which detection goes to which track, and what the track learns of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from kcf_ros.tracking.appearance.descriptors import describe
from kcf_ros.tracking.appearance.model import Appearance
from kcf_ros.tracking.boxes import Box, overlap_matrix, shared_areas
from kcf_ros.tracking.confirmations import class_key
from kcf_ros.tracking.detections import Detections
from kcf_ros.tracking.evidence import Candidate
from kcf_ros.tracking.history import Moment
from kcf_ros.tracking.matching import Matching
from kcf_ros.tracking.neighbours import hidden_shares
from kcf_ros.tracking.pairs import Pairs
from kcf_ros.tracking.parts import corrected, hidden_below
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.scorer import Scorer, odds_to_resume, probability_of
from kcf_ros.tracking.track import LOST, TRACKING, Track

# The log-odds that a pair needs. They are below even, as a refusal also starts a second track.
# A track with an id needs less still, since the user would then see that change.
_LIKELY, _ID_ALLOWANCE = -1.0, 0.6
# The user's target needs these more, if shown and if hidden.
# It learns from a detection, so a wrong one is hard to undo.
_CAUTION, _RETURN_CAUTION = 1.1, 2.0
# A descriptor is alike from this share of the way from strangers' to the object's own.
_ALIKE = 0.3
# Overlaps (IoU): with less, a detection is not on its track's trail; with more, two detections are
# one object, if of one class, and whatever their classes.
_ON_TRAIL, _DOUBLE, _SAME_BOX = 0.5, 0.6, 0.85
# A filter that overlaps its corrected box by so much was on the object, but framed it badly, and
# would draw the box back. This share of it is dropped.
_MISFRAMED, _DROPPED = (0.2, 0.6), 0.7
# A filter is learnt anew once the share of its object that shows has changed by this much.
_RECUT = 0.15
# A gallery learns from a detection this clear, and takes those that overlap it less as strangers.
_CLEAR, _APART = 0.3, 0.15
# Seconds: a track that was detected so lately is in clear sight, and one that was born so lately
# may still give up its id.
_FRESH, _YOUNG = 0.5, 1.0
# The variance of the move between two detections of a still object, in sizes^2.
_STILL = 0.09


class Pair(NamedTuple):
    """A detection, the track that it goes to as that was then, and the scorer's word on them."""

    track: Track
    column: int
    then: Pose
    overlap: float
    log_odds: float
    gain: float


class DetectorRun:
    """The detections of one moment. `seconds` have passed since the run before."""

    def __init__(
        self, detections: Detections, moment: Moment, seconds: float, matching: Matching
    ) -> None:
        detections = _suppressed(detections, matching.detections_min_score)
        self._detections, self._moment = detections, moment
        self._seconds, self._matching = seconds, matching
        boxes, least = detections.boxes, matching.detections_min_score
        self.boxes = [Box(*row) for row in boxes.tolist()]
        surplus = detections.scores.clip(0, 1) - least
        self._scores = surplus / np.maximum(np.where(surplus < 0, least, 1 - least), 1e-6)
        self.descriptors = describe(moment.frame, boxes) if moment.frame and self.boxes else None
        self._is_taken, self._is_sure = np.zeros(len(boxes), bool), surplus >= 0
        self._shared, areas = shared_areas(boxes, boxes), boxes[:, 2] * boxes[:, 3]
        self._overlaps = self._shared / (areas[:, None] + areas - self._shared)
        self._hidden = np.zeros(len(boxes))
        self.doubles: list[Track] = []  # that have turned out to be an older track come back

    def assign(self, tracks: Sequence[Track], scorer: Scorer) -> list[Pair]:
        """Score the pairs, and return the likeliest assignment."""
        if not (self.boxes and tracks):
            return []
        time = self._moment.time
        pairs = Pairs(tracks, self._detections, self._scores, self.descriptors, self._moment)
        rows, columns = pairs.rows.tolist(), pairs.columns.tolist()
        poses = [Pose.of(box) for box in self.boxes]
        about = [tracks[row] for row in rows], [poses[column] for column in columns]
        log_odds, gains = np.zeros((2, *pairs.overlaps.shape))
        at = pairs.rows, pairs.columns
        log_odds[at], gains[at] = scorer.candidates(pairs.evidence, *about, time).T
        needs = np.array([self._needs(track) for track in tracks])[pairs.rows].T
        needed, least_overlap, is_wanted, is_shown = needs
        overlaps, named = pairs.overlaps[at], Candidate(*pairs.evidence.T)
        is_allowed = overlaps >= np.where(self._is_sure[pairs.columns], least_overlap, _ON_TRAIL)
        # Whatever the odds, the user's target is never taken up again by its place alone.
        is_in_sight = is_shown * overlaps >= self._matching.detections_min_overlap
        likenesses = named.distinct, named.lasting, named.upper, named.regression
        is_alike = np.max(likenesses, axis=0) > _ALIKE
        is_allowed = (is_allowed & (is_in_sight | is_alike | (is_wanted == 0))) | pairs.same_id
        is_allowed &= log_odds[at] > needed
        merits = np.zeros_like(log_odds)
        merits[at] = (log_odds[at] - min(needed.min(), _LIKELY)) * is_allowed
        chosen = zip(*linear_sum_assignment(merits, maximize=True), strict=True)
        owners = {int(column): int(row) for row, column in chosen if merits[row, column]}
        self._return_to_older(tracks, owners, merits, log_odds)
        self._is_taken[list(owners)] = True
        self._note_surroundings(tracks, pairs, owners)
        return [
            Pair(
                tracks[row],
                column,
                pairs.poses[row],
                pairs.overlaps.item(row, column),
                log_odds.item(row, column),
                probability_of(gains.item(row, column)),
            )
            for column, row in owners.items()
        ]

    def correct(self, pair: Pair) -> bool:
        """Move the track towards its detection, and learn. Returns whether it has to catch up."""
        track, column, then, overlap, log_odds, gain = pair
        moment, record = self._moment, track.detections
        if moment.time <= record.time:  # A newer one has been taken in.
            return False
        detected, hidden = then.fitted_to(self.boxes[column]), self._hidden.item(column)
        gain = 1.0 if track.paper else gain  # The paper's filter knows nothing of the sides.
        pose = corrected(then, detected, gain, self._seconds, track.status is LOST)
        cut = hidden_below(pose, detected)
        is_recut = abs(cut - track.cut) > _RECUT
        cut = cut if is_recut or not cut else track.cut
        moved = pose.box().overlap(then.box())
        is_jump = track.status is LOST or (moved < _ON_TRAIL and not then.is_near(pose))
        is_unseen = track.misses or track.score < 0
        if is_jump:
            pose = pose if cut else detected
            track.motion.restart(moment, track.reframe(pose, cut), self._velocity(track, pose))
            track.misses, track.seen, track.cover, track.neighbours = 0, moment.time, 0.0, ()
        else:
            error = complex(pose.x - then.x, pose.y - then.y)
            track.motion.correct(moment.time, track.reframe(pose, cut), error)
        design, frame = track.design, moment.frame
        good_overlap = self._matching.detections_good_overlap
        if frame and track.paper:
            track.look_like(Appearance(frame, track.trusted, design.settings, design.features))
        elif frame and (
            is_jump or is_recut or (hidden < 0.5 and (is_unseen or overlap < good_overlap))
        ):
            is_misframed = track.status is TRACKING and _MISFRAMED[0] < moved < _MISFRAMED[1]
            track.appearance.anchor(frame, track.trusted, max(_DROPPED * is_misframed, is_recut))
            track.misses = 0
        if self.descriptors is not None and record.identity:
            clarity = probability_of(log_odds) * (1 - hidden) ** 2 * (1 - 0.8 * track.confusion)
            weight = clarity * min(max(1 + 2 * self._scores.item(column), 0.1), 1)
            record.identity.learn(self.descriptors[column], weight, self._seconds)
            if record.gallery and clarity > _CLEAR:
                is_apart = (self._is_taken | self._is_sure) & (self._overlaps[column] < _APART)
                strangers = self.descriptors[is_apart]
                record.gallery.learn(self.descriptors[column], strangers, moment.time)
        self.confirm(track, column, log_odds)
        return is_jump

    def confirm(self, track: Track, column: int, log_odds: float) -> None:
        """Note that this detection is of the track."""
        record, place = track.detections, complex(*self.boxes[column].center)
        record.add(self._moment, place, track.motion.velocity, self._scores.item(column), log_odds)
        record.name(self._detections.classes[column], self._detections.ids[column])

    def miss(self, track: Track) -> None:
        """Note that the track went undetected, if this detector knows such things."""
        record, patience = track.detections, self._matching.detections_patience
        # One detection of the user's target may have been of something else.
        if self._moment.time > record.time and (record.count > 1 or not track.is_own):
            # However slow the detector, it takes two misses to use up the patience.
            record.unconfirmed += min(self._seconds, 0.6 * patience) * (1 - track.cover / 2)

    def newcomers(self) -> Iterator[int]:
        """The sure detections that no track accounts for, best first."""
        if self.descriptors is None:
            return
        classes = [class_key(each) for each in self._detections.classes]
        for column in np.argsort(-self._detections.scores, kind="stable").tolist():
            if self._is_sure[column] and not self._is_taken[column]:
                overlaps = self._overlaps[column] * self._is_taken
                twins = np.flatnonzero(overlaps > _DOUBLE)
                if not any(classes[i] == classes[column] or overlaps[i] > _SAME_BOX for i in twins):
                    self._is_taken[column] = True
                    yield column

    def _needs(self, track: Track) -> tuple[float, float, bool, bool]:
        """The log-odds and overlap that a detection needs, and whether it is wanted and shown."""
        record, is_shown, needed = track.detections, track.status is TRACKING, _LIKELY
        if track.id and not track.is_wanted:
            needed -= _ID_ALLOWANCE
        # Before its first detection, the user's target has only its drawn box to be known by.
        if track.is_wanted and (record.count or not is_shown):
            threshold = track.design.settings.recovery_threshold
            needed = _LIKELY + _CAUTION if is_shown else odds_to_resume(threshold) + _RETURN_CAUTION
        is_fresh = record.count > 2 and self._moment.time - record.time < _FRESH
        is_clear = (is_fresh or not record.count) and not (track.breaks > 0.1 or track.confusion)
        least_overlap = self._matching.detections_min_overlap * (is_shown and is_clear)
        return needed, least_overlap, track.is_wanted, is_shown

    def _return_to_older(
        self, tracks: Sequence[Track], owners: dict[int, int], merits: np.ndarray, odds: np.ndarray
    ) -> None:
        """A track that began after another was last known may be that one, come back."""
        rows, columns = np.nonzero(merits)
        for at in np.argsort(-odds[rows, columns]).tolist():
            row, column = int(rows[at]), int(columns[at])
            if column not in owners or odds[row, column] < 0 or row in owners.values():
                continue
            old, young = tracks[row], tracks[owners[column]]
            is_free = young.id is None or self._moment.time - young.born < _YOUNG
            if is_free and not (old.was_with(young) or young.is_wanted):
                owners[column] = row
                self.doubles.append(young)

    def _note_surroundings(
        self, tracks: Sequence[Track], pairs: Pairs, owners: dict[int, int]
    ) -> None:
        """How far each detection is hidden, and how alike each track's strangers are."""
        is_real = self._is_taken | self._is_sure
        self._hidden = hidden_shares(self._detections.boxes, self._shared, is_real)
        # A box on an object that went undetected too may hold either, or both.
        is_missed = np.array([each.status is TRACKING for each in tracks])
        rows, columns = list(owners.values()), list(owners)
        is_missed[rows] = False
        contest = 2 * pairs.overlaps[is_missed].max(axis=0, initial=0)
        self._hidden = np.maximum(self._hidden, np.minimum(contest, 1))
        for track in tracks:  # Those that were beside a hidden target are still strangers to it.
            gallery = track.detections.gallery
            if gallery and track.status is LOST and self.descriptors is not None:
                known = [column for column, row in owners.items() if track.was_with(tracks[row])]
                gallery.learn(None, self.descriptors[known], self._moment.time)
        apart = is_real & (self._overlaps[columns] == 0) & (self.descriptors is not None)
        totals, counts = (pairs.similarities[rows] * apart).sum(axis=1), apart.sum(axis=1)
        for row, total, count in zip(rows, totals.tolist(), counts.tolist(), strict=True):
            if count and (identity := tracks[row].detections.identity):
                identity.learn_others(total / count, self._seconds)

    def _velocity(self, track: Track, pose: Pose) -> complex:
        """Its velocity, given that the filter has failed to follow it since its last detection."""
        record, velocity = track.detections, track.motion.velocity
        if not record.count:
            return velocity
        move = complex(pose.x, pose.y) - complex(*self._moment.scenery) - record.place
        share = 1 / (1 + _STILL * pose.size**2 / (abs(move) ** 2 + 1e-9))
        share *= 1.0 if record.count == 1 else 0.5
        return velocity + share * (move / (self._moment.time - record.time) - velocity)


def _suppressed(detections: Detections, least: float) -> Detections:
    """Without the low scores that double a higher one, on which a hidden track would live on."""
    is_low = detections.scores < least
    if not is_low.any():
        return detections
    is_double = overlap_matrix(detections.boxes[is_low], detections.boxes) > _DOUBLE
    is_low[is_low] = (is_double & (detections.scores > detections.scores[is_low, None])).any(axis=1)
    return detections.only(~is_low)
