"""What the node says of a target, and how targets are named."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

from kcf_ros import Box, Result, State, Track
from kcf_ros.pipeline.history import CameraFrame

ID_PREFIX = "kcf-"  # unlike any detector's


@dataclass(frozen=True)
class Report:
    """Where a target is on a frame. `result` is None on the frame that a lone track began on."""

    frame: CameraFrame
    state: State
    box: Box
    confidence: float
    class_id: str
    id: str
    result: Result | None

    @property
    def is_candidate(self) -> bool:
        """Whether it is in sight, and more than a single detection speaks for it."""
        is_confirmed = not isinstance(self.result, Track) or self.result.confirmed
        return is_confirmed and self.state is State.TRACKING

    @classmethod
    def of(cls, result: Result, frame: CameraFrame, class_id: Hashable, id: str) -> Report:
        """Return the report of a tracker's result."""
        label = "" if class_id is None else str(class_id)
        return cls(frame, result.state, result.box, result.confidence, label, id, result)


def note_boxes(frame: CameraFrame, reports: list[Report]) -> None:
    """Keep with the frame where its targets were, for those who point at it later."""
    frame.boxes = {each.id: each.box for each in reports if each.state is State.TRACKING}
