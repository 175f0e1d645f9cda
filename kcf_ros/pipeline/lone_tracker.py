"""`TrackerKCF` with the methods of `MultiTrackerKCF`, so that the same code drives either."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from kcf_ros import Box, Pose, Result, State, Track, TrackerKCF
from kcf_ros.tracking.result import NO_RESPONSE


class LoneTracker:
    """A new target replaces the last. One that `loss.timeout` has ended stays listed, as idle."""

    def __init__(self, **keywords: Any) -> None:
        self._tracker = TrackerKCF(**keywords)
        self._result: Result | None = None
        self._id = 0

    @property
    def tracks(self) -> list[Track]:
        """The target, if there is one."""
        if self._result is None:
            return []
        class_id = self._tracker.class_id
        return [Track(**vars(self._result), id=self._id, class_id=class_id, confirmed=True)]

    def configure(self, preset: str, max_targets: int, **settings: Any) -> None:
        """Replace the preset and all overrides."""
        self._tracker.configure(preset, **settings)

    def add(self, frame: np.ndarray, box: Box, stamp: float, **labels: Hashable) -> int:
        """Start on this frame, and return a new id. Any later frames must be tracked again."""
        self._tracker.init(frame, box, stamp, **labels)  # type: ignore[arg-type]
        self._result = Result(box, 1.0, State.TRACKING, NO_RESPONSE, turned_box=Pose.of(box))
        self._id += 1
        return self._id

    def find(self, *pictures: np.ndarray) -> int:
        """Start lost, look for the thing in these pictures, and return a new id."""
        self._tracker.find(*pictures)
        box = self._tracker.box
        assert box
        self._result = Result(box, 0.0, State.LOST, NO_RESPONSE, turned_box=Pose.of(box))
        self._id += 1
        return self._id

    def views(self, id: Hashable) -> list[np.ndarray]:
        """Pictures of the target."""
        return self._tracker.views()

    def track(
        self, frame: np.ndarray, detections: Any, stamp: float, **keywords: Any
    ) -> list[Track]:
        """Follow the target into the next frame."""
        if self._result:
            self._result = self._tracker.track(frame, detections, stamp, **keywords)
        return self.tracks

    def correct(self, detections: Any, stamp: float) -> None:
        """Take a detector's boxes for the earlier frame with this stamp."""
        if self._tracker.state is not State.IDLE:
            self._tracker.correct(detections, stamp)

    def finish(self) -> None:
        """Learn from the last frame."""
        self._tracker.finish()

    def keep(self, id: Hashable, kept: bool = True) -> None:
        """Nothing is needed: a lone target never gives way to a detector's."""

    def remove(self, id: Hashable) -> None:
        """End the track."""
        self.reset()

    def reset(self) -> None:
        """Forget the target."""
        self._tracker.reset()
        self._result = None
