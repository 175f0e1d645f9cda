"""The scene with one drone."""

from __future__ import annotations

import math

import numpy as np

from kcf_ros.media.scene.drone import paint_drone
from kcf_ros.media.scene.stage import LENGTH, Cutout, Pose, Sprite, Stage, loop_phase
from kcf_ros.tracking.boxes import Box


class Scene:
    """A seamless loop of 360 frames of `size` (width, height); `seed` varies the setting.

    The drone passes in front of the tree, large, then turns away and passes behind it, small.
    Any whole number is a frame's index.
    """

    def __init__(self, size: tuple[int, int] = (640, 480), seed: int = 0) -> None:
        self.size = size
        self._stage = Stage(size, seed)
        self._drone = Sprite(paint_drone(), size)

    def __len__(self) -> int:
        return LENGTH

    def frame(self, index: int) -> np.ndarray:
        """Return a new BGR uint8 image."""
        return self._stage.frame(index, *self._far_and_near(index))

    def box(self, index: int) -> Box:
        """Return the bounds of the drone, hidden or not."""
        return self._drone.box(_pose(index))

    def visibility(self, index: int) -> float:
        """Return the share of the drone that shows: 1 in the open, 0 behind the tree."""
        far, near = self._far_and_near(index)
        return self._stage.visibilities(index, far, near)[0] if far else 1.0

    def _far_and_near(self, index: int) -> tuple[list[Cutout], list[Cutout]]:
        drone = [self._drone.cutout(_pose(index))]
        return (drone, []) if loop_phase(index) > math.pi else ([], drone)


def _pose(index: int) -> Pose:
    phase = loop_phase(index)
    return Pose(
        x=0.53 - 0.35 * math.cos(phase),
        y=0.5 + 0.09 * math.sin(phase) - 0.05 * math.sin(2 * phase) + 0.012 * math.sin(7 * phase),
        scale=0.79 + 0.21 * math.sin(phase),
        bank=-7 * math.sin(phase) - 2 * math.sin(5 * phase),
    )
