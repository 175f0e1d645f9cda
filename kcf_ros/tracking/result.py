"""What the tracker reports for a frame."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from kcf_ros.tracking.boxes import Box


class State(str, Enum):
    """Whether there is a target, and whether it is in sight. Equal to its text."""

    IDLE = "idle"
    TRACKING = "tracking"
    LOST = "lost"

    def __str__(self) -> str:
        return self.value


@dataclass(frozen=True)
class Result:
    """The box (while lost, the last one believed), the confidence in 0..1, and the state."""

    box: Box
    confidence: float
    state: State
    cyclic_response: np.ndarray = field(repr=False, compare=False)

    @property
    def ok(self) -> bool:
        """Whether the target is being tracked."""
        return self.state is State.TRACKING

    @property
    def response(self) -> np.ndarray:
        """The filter's response over the search window, with no movement in the middle."""
        return np.fft.fftshift(self.cyclic_response)
