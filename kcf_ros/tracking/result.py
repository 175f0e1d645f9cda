"""What the tracker reports for a frame."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.pose import Pose

NO_RESPONSE = np.zeros((1, 1), np.float32)


class State(str, Enum):
    """Whether there is a target, and whether it is in sight. Equal to its text."""

    IDLE = "idle"
    TRACKING = "tracking"
    LOST = "lost"

    def __str__(self) -> str:
        return self.value


@dataclass(frozen=True, init=False)
class Result:
    """The box (while lost, the last one believed), the confidence in 0..1, and the state."""

    box: Box
    confidence: float
    state: State
    cyclic_response: np.ndarray = field(repr=False, compare=False)
    velocity: tuple[float, float] = (0.0, 0.0)  # of the box's centre, in pixels a second
    turned_box: Pose | None = None  # the centre, the target's own sides, and its angle

    def __init__(
        self,
        box: Box,
        confidence: float,
        state: State,
        cyclic_response: np.ndarray,
        velocity: tuple[float, float] = (0.0, 0.0),
        turned_box: Pose | None = None,
    ) -> None:
        # A frozen class's generated constructor takes three times as long, on every frame.
        own = self.__dict__
        own["box"], own["confidence"], own["state"] = box, confidence, state
        own["cyclic_response"], own["velocity"] = cyclic_response, velocity
        own["turned_box"] = turned_box

    @property
    def angle(self) -> float:
        """How far the target has turned since it was first seen, in radians, clockwise."""
        return self.turned_box.angle if self.turned_box else 0.0

    @property
    def ok(self) -> bool:
        """Whether the target is being tracked."""
        return self.state is State.TRACKING

    @property
    def response(self) -> np.ndarray:
        """The filter's response over the search window, with no movement in the middle."""
        return np.fft.fftshift(self.cyclic_response)


@dataclass(frozen=True, init=False)
class Track(Result):
    """The result for one of many targets, with its id and, if that is known, its class."""

    id: int = 0
    class_id: Hashable = None
    confirmed: bool = False  # it is the user's own, or has been detected more than once
    class_name: str | None = None

    def __init__(
        self,
        box: Box,
        confidence: float,
        state: State,
        cyclic_response: np.ndarray,
        velocity: tuple[float, float] = (0.0, 0.0),
        turned_box: Pose | None = None,
        id: int = 0,
        class_id: Hashable = None,
        confirmed: bool = False,
        class_name: str | None = None,
    ) -> None:
        Result.__init__(self, box, confidence, state, cyclic_response, velocity, turned_box)
        own = self.__dict__
        own["id"], own["class_id"] = id, class_id
        own["confirmed"], own["class_name"] = confirmed, class_name
