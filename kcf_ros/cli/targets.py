"""The trackers as `track` drives them: frames and boxes in, marks out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from kcf_ros import Box, MultiTrackerKCF, State, TrackerKCF
from kcf_ros.cli.marks import Mark
from kcf_ros.cli.playback import Playback, Rows
from kcf_ros.media.frame import Frame, Timeline


class _Driver:
    """Gives a tracker the present frame, its time, and the detections that arrive with it."""

    _tracker: TrackerKCF | MultiTrackerKCF
    _image: np.ndarray

    def __init__(self, playback: Playback | None, fps: float) -> None:
        self._playback = playback
        # Late boxes find their frame by its time, so stamps that repeat or go back will not do.
        self._timeline, self._time = Timeline(fps), 0.0

    def _with_history(self, keywords: dict[str, Any]) -> dict[str, Any]:
        return {"history_seconds": self._playback.history if self._playback else 0, **keywords}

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


class OneTarget(_Driver):
    """Follows one target, which a new box replaces."""

    _tracker: TrackerKCF

    def __init__(self, keywords: dict[str, Any], playback: Playback | None, fps: float) -> None:
        super().__init__(playback, fps)
        self._tracker = TrackerKCF.create(**self._with_history(keywords))

    @property
    def has_begun(self) -> bool:
        """Whether a box has come."""
        return self._tracker.box is not None

    @property
    def is_idle(self) -> bool:
        """Whether there is nothing to follow: no box came yet, or a lost timeout ran out."""
        return self._tracker.state is State.IDLE

    def begin(self, number: int, frame: Frame, boxes: Sequence[Box]) -> list[Mark]:
        """Return the first frame's marks."""
        self._see(frame)
        if not boxes:
            return []
        marks = self.add(boxes[0])
        self._tracker.correct(self._arrivals(number), self._time)
        return marks

    def add(self, box: Box) -> list[Mark]:
        """Start on the present frame, and return its marks. A ValueError changes nothing."""
        self._tracker.init(self._image, box, self._time)
        if self._playback:
            self._playback.drop_pending()  # The tracker no longer has their frames.
        return [Mark(box, self._tracker.getTrackingScore(), State.TRACKING)]

    def follow(self, number: int, frame: Frame) -> list[Mark]:
        """Return the next frame's marks."""
        self._see(frame)
        if not self.has_begun:
            return []
        rows = None if self.is_idle else self._arrivals(number)
        result = self._tracker.track(self._image, rows, self._time)
        return [Mark(result.box, result.confidence, result.state, None, self._tracker.class_id)]


class ManyTargets(_Driver):
    """Follows the user's boxes, and whatever the detector finds."""

    _tracker: MultiTrackerKCF

    def __init__(self, keywords: dict[str, Any], playback: Playback | None, fps: float) -> None:
        super().__init__(playback, fps)
        self._tracker = MultiTrackerKCF.create(**self._with_history(keywords))
        self.has_begun = playback is not None

    @property
    def is_idle(self) -> bool:
        """Whether there is nothing to follow, and no detector to bring anything."""
        return self._playback is None and all(each.state is State.IDLE for each in self._marks())

    def begin(self, number: int, frame: Frame, boxes: Sequence[Box]) -> list[Mark]:
        """Return the first frame's marks."""
        if not boxes:
            return self.follow(number, frame)
        self._see(frame)
        for box in boxes:
            self._add(box)
        self._tracker.correct(self._arrivals(number), self._time)
        return self._marks()

    def add(self, box: Box) -> list[Mark]:
        """Start on the present frame, and return its marks. A ValueError changes nothing."""
        self._add(box)
        return self._marks()

    def follow(self, number: int, frame: Frame) -> list[Mark]:
        """Return the next frame's marks."""
        self._see(frame)
        self._tracker.track(self._image, self._arrivals(number), self._time)
        return self._marks()

    def _add(self, box: Box) -> None:
        self._tracker.add(self._image, box, self._time)
        self.has_begun = True

    def _marks(self) -> list[Mark]:
        return [
            Mark(each.box, each.confidence, each.state, each.id, each.class_id)
            for each in self._tracker.tracks
        ]
