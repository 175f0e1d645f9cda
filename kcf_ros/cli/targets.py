"""The tracker as `track` drives it: frames and boxes in, marks out."""

from __future__ import annotations

from kcf_ros import Box, State, TrackerKCF
from kcf_ros.cli.marks import Mark
from kcf_ros.media.frame import Frame


class OneTarget:
    """Follows one target, which a new box replaces."""

    def __init__(self, tracker: TrackerKCF) -> None:
        self._tracker = tracker

    @property
    def is_idle(self) -> bool:
        """Whether there is nothing to follow: no box came yet, or a lost timeout ran out."""
        return self._tracker.state is State.IDLE

    def start(self, frame: Frame, box: Box) -> list[Mark]:
        """Take a new target, and return the frame's marks. A ValueError changes nothing."""
        self._tracker.init(frame.image, box)
        return [Mark(box, self._tracker.getTrackingScore(), State.TRACKING)]

    def follow(self, frame: Frame) -> list[Mark]:
        """Return the next frame's marks."""
        if self._tracker.box is None:
            return []
        result = self._tracker.track(frame.image)
        return [Mark(result.box, result.confidence, result.state)]
