"""What the node says of a target, and how targets are named."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

from kcf_ros import Box, State, Track
from kcf_ros.pipeline.history import CameraFrame

ID_PREFIX = "kcf-"  # unlike any detector's


@dataclass(frozen=True)
class Report:
    """Where a target is on a frame."""

    frame: CameraFrame
    state: State
    box: Box
    confidence: float
    class_id: str
    id: str
    result: Track

    @property
    def is_candidate(self) -> bool:
        """Whether it is in sight, and more than a single detection speaks for it."""
        return self.result.confirmed and self.state is State.TRACKING

    @classmethod
    def of(cls, result: Track, frame: CameraFrame, class_id: Hashable, id: str) -> Report:
        """Return the report of a tracker's result."""
        label = "" if class_id is None else str(class_id)
        return cls(frame, result.state, result.box, result.confidence, label, id, result)


def note_boxes(frame: CameraFrame, reports: list[Report]) -> None:
    """Keep with the frame where its targets were, for those who point at it later."""
    frame.boxes = {each.id: each.box for each in reports if each.state is State.TRACKING}
