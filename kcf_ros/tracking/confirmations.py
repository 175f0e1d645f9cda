"""What a detector has said of one track."""

from __future__ import annotations

import math
from collections.abc import Hashable

from kcf_ros.tracking.appearance.descriptors import Identity
from kcf_ros.tracking.appearance.gallery import Gallery
from kcf_ros.tracking.history import Moment
from kcf_ros.tracking.motion import rescaled

# Each detection's share in the mean score, and in the vote on the class.
_RATE, _VOTE = 0.3, 0.05
# A doubtful match may have been a swap. Its log-odds rise by this much in a second.
_FORGIVEN = 1.5


class Confirmations:
    """`time` is that of the last detection. Scores run from -1 to 1, as in `Candidate`."""

    def __init__(self) -> None:
        self.count, self.time = 0, -math.inf
        self.score = self.log_odds = 0.0
        self.unconfirmed = 0.0  # seconds of the detector's runs that have missed it since
        self.mixed = 0.0  # seconds in which it has overlapped other tracks, or gone unseen, since
        # Its place against the scenery, and its velocity, whatever the filter has seen since.
        self.place = self.velocity = self.first_place = 0j
        self.identity: Identity | None = None
        self.gallery: Gallery | None = None  # for a target that the user wants
        self.class_id: Hashable = None
        self.detector_id: Hashable = None
        self._votes: dict[Hashable, float] = {}

    def add(
        self, moment: Moment, place: complex, velocity: complex, score: float, log_odds: float
    ) -> None:
        """Take in a detection, which is of this track by those log-odds."""
        self.count += 1
        if self.count > 2:
            log_odds = min(log_odds, self.log_odds + _FORGIVEN * (moment.time - self.time))
        self.time, self.unconfirmed, self.log_odds = moment.time, 0.0, log_odds
        self.mixed = 0.0
        self.score += max(_RATE, 1 / self.count) * (score - self.score)
        self.place, self.velocity = place - complex(*moment.scenery), velocity
        if self.count == 1:
            self.first_place = self.place

    def name(self, class_id: Hashable, detector_id: Hashable) -> None:
        """Take in what it is called. The class follows the majority of the recent detections."""
        if detector_id is not None:
            self.detector_id = detector_id
        if class_id is None:
            return
        votes = {name: (1 - _VOTE) * vote for name, vote in self._votes.items() if vote > _VOTE}
        name = class_key(class_id)
        votes[name] = votes.get(name, 0.0) + 1
        if votes[name] > votes.get(class_key(self.class_id), 0.0):
            self.class_id = class_id
        self._votes = votes

    def rescale(self, scenery: complex, across: float, down: float) -> None:
        """Carry over to frames of another size."""
        self.place, self.first_place = (
            rescaled(each + scenery, across, down) - scenery
            for each in (self.place, self.first_place)
        )
        self.velocity = rescaled(self.velocity, across, down)

    def reckon(self, moment: Moment) -> complex:
        """Where its last detection and its velocity then put it at this moment."""
        return self.place + self.velocity * (moment.time - self.time) + complex(*moment.scenery)


def class_key(class_id: Hashable) -> Hashable:
    """What spellings of one class share."""
    return class_id.casefold() if isinstance(class_id, str) else class_id
