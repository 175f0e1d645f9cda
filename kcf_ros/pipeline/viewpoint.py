"""Where the camera is in the fixed frame."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import cv2
import numpy as np

from kcf_ros.pipeline.history import NANOSECONDS


class Viewpoint(NamedTuple):
    """The transform from the camera's optical frame to the fixed one."""

    stamp: int
    rotation: np.ndarray  # 3 x 3
    position: np.ndarray

    def turn_since(self, earlier: Viewpoint) -> np.ndarray:
        """Return the rotation that takes a direction in the earlier view to one in this."""
        return self.rotation.T @ earlier.rotation

    def carried_on(self, earlier: Viewpoint, stamp: int) -> Viewpoint:
        """Return the viewpoint at `stamp`, if the motion since the earlier one goes on."""
        share = (stamp - self.stamp) / (self.stamp - earlier.stamp)
        turn = cv2.Rodrigues(cv2.Rodrigues(earlier.turn_since(self))[0] * share)[0]
        move = (self.position - earlier.position) * share
        return Viewpoint(stamp, self.rotation @ turn, self.position + move)

    def departure(self, other: Viewpoint) -> tuple[float, float]:
        """Return the radians and the metres between the two."""
        angle = np.arccos(np.clip((np.trace(self.turn_since(other)) - 1) / 2, -1, 1))
        return float(angle), float(np.linalg.norm(self.position - other.position))


class Transforms(Protocol):
    """What TF knows of the camera. Both methods raise LookupError, with the cause."""

    def at(self, frame: str, stamp: int) -> Viewpoint:
        """Return the viewpoint of the camera with this frame at a time."""

    def latest(self, frame: str) -> Viewpoint:
        """Return the newest that is known."""


LONGEST_GUESS = NANOSECONDS // 4
_RATE_OVER = NANOSECONDS // 20


def best_guess(transforms: Transforms, frame: str, stamp: int) -> Viewpoint:
    """Return the viewpoint, extrapolated if TF is a little late, or raise LookupError."""
    try:
        return transforms.at(frame, stamp)
    except LookupError:
        latest = transforms.latest(frame)
        if not 0 < stamp - latest.stamp <= LONGEST_GUESS:
            raise
        return latest.carried_on(transforms.at(frame, latest.stamp - _RATE_OVER), stamp)
