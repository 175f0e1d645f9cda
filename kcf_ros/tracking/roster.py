"""Which tracks there are: their ids, their limits, and their ends."""

from __future__ import annotations

from collections.abc import Hashable

from kcf_ros.tracking.matching import MAX_TARGETS, Matching
from kcf_ros.tracking.track import TRACKING, Track

# Objects that are followed beyond `max_targets`, so that no target is mistaken for one.
_MOST_BYSTANDERS = 40
# Seconds after which an object that was detected once, and then missed, is dropped.
_UNPROVEN_SECONDS = 0.5
# A detection is sure from this share of the way between detections.min_score and 1.
_SURE = 0.75
# A user's box that overlaps a detector's track more (IoU) takes its place.
_SAME_OBJECT = 0.5


class Roster:
    """With `names_detections` false, only the user's targets get an id."""

    def __init__(self, max_targets: int, names_detections: bool) -> None:
        self.tracks: list[Track] = []
        self._max_targets, self._names_detections = max_targets, names_detections
        self._last_id = 0

    @property
    def listed(self) -> list[Track]:
        """The tracks that have an id, in its order."""
        return sorted((each for each in self.tracks if each.id), key=lambda each: each.id or 0)

    def with_id(self, id: Hashable) -> Track:
        """Return the track with this id, or raise a KeyError."""
        for each in self.listed:
            if each.id == id:
                return each
        raise KeyError(f"There is no track with the id {id!r}.")

    def limit(self, max_targets: int) -> None:
        """End the newest tracks that no longer fit, the detector's first."""
        self._max_targets = max_targets
        ranked = sorted(self.listed, key=lambda each: (not each.is_kept, not each.is_own))
        for track in ranked[max_targets:]:
            self.tracks.remove(track)

    def require_room(self) -> None:
        """Raise a ValueError if no track can give way to one more of the user's."""
        if sum(each.is_wanted for each in self.tracks) >= self._max_targets:
            raise ValueError(
                f"There are {self._max_targets} targets of your own, which is the limit "
                "(max_targets). Remove one first."
            )

    def add_own(self, track: Track) -> None:
        """Take on a user's target, in place of the detector's on it, or else of the weakest."""
        if not track.is_sought:
            self.end_doubles(track)
        if len(listed := self.listed) >= self._max_targets:
            self.tracks.remove(
                min(listed, key=lambda each: (each.is_wanted, each.confidence, -each.born))
            )
        self._name(track)
        self.tracks.append(track)

    def end_doubles(self, track: Track) -> None:
        """End the detector's tracks on the object that a user's target has just been placed on."""
        box = track.pose.box()
        self.tracks = [
            each
            for each in self.tracks
            if each.is_wanted or each.pose.box().overlap(box) < _SAME_OBJECT
        ]

    def has_room(self) -> bool:
        """Whether there is room for one more detected object, if need be in place of a lost one."""
        if len(self.tracks) < min(self._max_targets + _MOST_BYSTANDERS, MAX_TARGETS):
            return True
        return self._end_longest_lost([each for each in self.tracks if each.detections.unconfirmed])

    def review(self, time: float, matching: Matching) -> None:
        """End the tracks that are past hope, and give an id to each that has earned one."""
        kept, waiting, count = [], [], 0
        for each in self.tracks:
            if each.status is TRACKING:
                if each.id is None and _is_confirmed(each):
                    waiting.append(each)
            elif not each.is_wanted:
                is_unproven = each.detections.count < 2 and each.detections.unconfirmed
                limit = _UNPROVEN_SECONDS if is_unproven else matching.detections_memory
                if time - each.shown > limit:
                    continue
            kept.append(each)
            count += each.id is not None
        self.tracks = kept
        for each in waiting if matching.detections_auto_start and self._names_detections else ():
            if count >= self._max_targets and not self._end_longest_lost(self.listed):
                break
            self._name(each)
            count += 1

    def _end_longest_lost(self, among: list[Track]) -> bool:
        lost = [each for each in among if not (each.status is TRACKING or each.is_wanted)]
        if lost:
            self.tracks.remove(min(lost, key=lambda each: each.shown))
        return bool(lost)

    def _name(self, track: Track) -> None:
        self._last_id += 1
        track.id = self._last_id


def _is_confirmed(track: Track) -> bool:
    """The less sure its detections are, the more of them it takes to show a track."""
    record = track.detections
    return record.count * (record.score + 1 - _SURE) >= 1 and not record.unconfirmed
