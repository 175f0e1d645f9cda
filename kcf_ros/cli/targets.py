"""The tracker as `track` drives it: frames and boxes in, marks out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from kcf_ros import Box, MultiTrackerKCF, State
from kcf_ros.cli.marks import Mark
from kcf_ros.cli.playback import Playback, Rows
from kcf_ros.media.frame import Frame, Timeline
from kcf_ros.pipeline.lone_tracker import LoneTracker

_NOWHERE = Box(*[math.nan] * 4)


class Targets:
    """One target, which a new box replaces, or many, with whatever the detector finds."""

    _image: np.ndarray

    def __init__(
        self, is_many: bool, keywords: dict[str, Any], playback: Playback | None, fps: float
    ) -> None:
        keywords = {"history_seconds": playback.history if playback else 0, **keywords}
        self._tracker = MultiTrackerKCF(**keywords) if is_many else LoneTracker(**keywords)
        self._is_many, self._playback = is_many, playback
        self.has_begun = self._detector_starts_tracks = is_many and playback is not None
        self._unseen: set[int] = set()  # the ids from pictures that have yet to be found
        # Late boxes find their frame by its time, so stamps that repeat or go back will not do.
        self._timeline, self._time = Timeline(fps), 0.0

    @property
    def is_idle(self) -> bool:
        """Whether there is nothing to follow, and no detector to bring anything."""
        states = (each.state for each in self._tracker.tracks)
        return not self._detector_starts_tracks and all(each is State.IDLE for each in states)

    @property
    def unseen(self) -> int:
        """How many of the targets from pictures have not been found so far."""
        return len(self._unseen)

    def begin(
        self,
        number: int,
        frame: Frame,
        boxes: Sequence[Box],
        albums: Sequence[Sequence[np.ndarray]],
    ) -> list[Mark]:
        """Start on the boxes, look for the target in each album, and return the frame's marks."""
        if boxes:
            self._see(frame)
        for box in boxes:
            self.add(box)
        for pictures in albums:
            self._unseen.add(self._tracker.find(*pictures))
            self.has_begun = True
        if not boxes:
            return self.follow(number, frame)
        self._tracker.correct(self._arrivals(number), self._time)
        return self._marks()

    def add(self, box: Box) -> list[Mark]:
        """Start on the present frame, and return its marks. A ValueError changes nothing."""
        self._tracker.add(self._image, box, self._time)
        self.has_begun = True
        if self._playback and not self._is_many:
            self._playback.drop_pending()  # The tracker no longer has their frames.
        return self._marks()

    def follow(self, number: int, frame: Frame) -> list[Mark]:
        """Return the next frame's marks."""
        self._see(frame)
        self._tracker.track(self._image, self._arrivals(number), self._time)
        return self._marks()

    def _see(self, frame: Frame) -> None:
        frame.image.flags.writeable = False  # The tracker keeps a view of that without a copy.
        self._image, self._time = frame.image.view(), self._timeline.advance(frame.stamp)

    def _arrivals(self, number: int) -> Rows | None:
        """Hand over the boxes of earlier frames, and return this frame's if they come at once."""
        for time, rows in self._playback.arrivals(number, self._time) if self._playback else ():
            if time == self._time:
                return rows
            self._tracker.correct(rows, time)
        return None

    def _marks(self) -> list[Mark]:
        tracks = self._tracker.tracks
        self._unseen -= {each.id for each in tracks if each.ok}
        return [
            Mark(
                _NOWHERE if each.id in self._unseen else each.box,
                each.confidence,
                each.state,
                each.id if self._is_many else None,
                each.class_id,
            )
            for each in tracks
        ]
