"""Our many-target tracker and those of the `trackers` package behind one interface."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from kcf_ros import MultiTrackerKCF, TrackerKCF
from kcf_ros.evaluation.contenders import Ours
from kcf_ros.evaluation.crowds.detector import Arrival

BOT_SORT = "botsort"
PEERS = {"bytetrack": "ByteTrackTracker", "ocsort": "OCSORTTracker", BOT_SORT: "BoTSORTTracker"}

# Takes a frame's number, the frame and what arrives with it. Returns rows of id, x, y, w, h.
Update = Callable[[int, np.ndarray, Arrival | None], np.ndarray]


def play(
    tracker: MultiTrackerKCF | TrackerKCF,
    rate: float,
    number: int,
    frame: np.ndarray,
    arrival: Arrival | None,
) -> Any:
    """Give one of our trackers a frame, and the detections that arrive with it."""
    if arrival and arrival.frame < number:
        tracker.correct(arrival.rows, stamp=arrival.frame / rate)
    on_time = arrival.rows if arrival and arrival.frame == number else None
    return tracker.track(frame, on_time, stamp=number / rate)


@dataclass(frozen=True)
class Peer:
    """A tracker by detection. Between detections, its boxes move on at their last speed."""

    name: str

    def create(self, rate: float) -> Any:
        """The package's tracker, with thresholds of 0.5 and 0.6, showing a track at once."""
        import trackers

        options = {"minimum_consecutive_frames": 1, "high_conf_det_threshold": 0.5}
        if self.name != "ocsort":
            options["track_activation_threshold"] = 0.6
        return getattr(trackers, PEERS[self.name])(frame_rate=rate, **options)


def has_peers() -> bool:
    """Whether the `trackers` package is installed."""
    return find_spec("trackers") is not None


def start(contender: Ours | Peer, rate: float, lag: int) -> Update:
    """Start a new tracker for a clip at this frame rate, with a detector that many frames late."""
    if isinstance(contender, Peer):
        return _PeerRun(contender, rate, lag).update
    tracker = MultiTrackerKCF.create(**contender.keywords)

    def update(number: int, frame: np.ndarray, arrival: Arrival | None) -> np.ndarray:
        tracks = play(tracker, rate, number, frame, arrival)
        return np.array([(each.id, *each.box) for each in tracks if each.ok]).reshape(-1, 5)

    return update


class _PeerRun:
    def __init__(self, peer: Peer, rate: float, lag: int) -> None:
        self._tracker = peer.create(rate)
        self._sees_frames = peer.name == BOT_SORT
        self._frames: deque[np.ndarray] = deque(maxlen=lag + 1)
        self._last: dict[int, tuple[int, np.ndarray]] = {}
        self._rows, self._speeds, self._seen = np.empty((0, 5)), np.empty((0, 5)), 0

    def update(self, number: int, frame: np.ndarray, arrival: Arrival | None) -> np.ndarray:
        self._frames.append(frame)
        if arrival:
            self._associate(arrival)
        return self._rows + (number - self._seen) * self._speeds

    def _associate(self, arrival: Arrival) -> None:
        from supervision import Detections

        corners = arrival.rows[:, :4].copy()
        corners[:, 2:] += corners[:, :2]
        found = self._tracker.update(
            Detections(corners, confidence=arrival.rows[:, 4]),
            self._frames[0] if self._sees_frames else None,
        )
        rows = np.c_[found.tracker_id, found.xyxy[:, :2], found.xyxy[:, 2:] - found.xyxy[:, :2]]
        self._rows, self._seen = rows[rows[:, 0] >= 0], arrival.frame
        self._speeds = np.zeros_like(self._rows)
        for row, speed in zip(self._rows, self._speeds, strict=True):
            centre = row[1:3] + row[3:] / 2
            if row[0] in self._last:
                then, before = self._last[row[0]]
                speed[1:3] = (centre - before) / (arrival.frame - then)
            self._last[row[0]] = arrival.frame, centre
