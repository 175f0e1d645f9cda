"""The scene with several drones, and a stand-in for a slow detector of them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from kcf_ros.media.scene.drone import PLAIN, Livery, paint_drone
from kcf_ros.media.scene.stage import LENGTH, Cutout, Pose, Sprite, Stage, loop_phase
from kcf_ros.tracking.boxes import Box

CLASS_NAME = "drone"
# In frames. At 30 a second, the detector runs three times a second and is 0.2 s late.
DETECTOR_PERIOD, DETECTOR_LAG = 10, 6
_LEAST_DETECTED = 0.5  # the share of a drone that must show
_NOISE = 0.02  # of a box's sides


class _Flight(NamedTuple):
    """Places are shares of the frame's sides, and starts are shares of a turn."""

    livery: Livery
    scale: float
    x: float
    x_reach: float
    x_start: float
    y: float
    y_reach: float
    y_start: float
    y_turns: int

    def pose(self, index: int) -> Pose:
        phase = loop_phase(index)
        across, down = (
            phase + math.tau * self.x_start,
            self.y_turns * phase + math.tau * self.y_start,
        )
        return Pose(
            x=self.x - self.x_reach * math.cos(across),
            y=self.y + self.y_reach * math.sin(down) + 0.006 * math.sin(7 * across),
            scale=self.scale * (1 + 0.08 * math.sin(across)),
            bank=-7 * math.sin(across) - 2 * math.sin(5 * across),
        )


# From far to near. The first two are behind the tree.
_FLIGHTS = (
    _Flight(Livery("ffd83d", "2b2f3a", "ffb020"), 0.60, 0.50, 0.40, 0.13, 0.42, 0.08, 0.50, 2),
    _Flight(Livery("e8382f", "f6f3ee", "ffe9a8"), 0.66, 0.52, 0.38, 0.52, 0.60, 0.12, 0.10, 1),
    _Flight(Livery("43d16b", "1d6b8f", "c8ff5a"), 0.72, 0.44, 0.33, 0.72, 0.40, 0.20, 0.75, 1),
    _Flight(Livery("a55cf0", "ffd0f0", "ff7ad9"), 0.78, 0.46, 0.34, 0.30, 0.64, 0.16, 0.25, 2),
    _Flight(PLAIN, 0.85, 0.48, 0.35, 0.98, 0.50, 0.22, 0.35, 1),
)
_FAR = 2


class Swarm:
    """A seamless loop of 360 frames, in which five drones cross each other and pass the tree.

    `seed` varies the setting and the detector's noise. Any whole number is a frame's index.
    Lists have an entry for each drone, always in the same order.
    """

    def __init__(self, size: tuple[int, int] = (640, 480), seed: int = 0) -> None:
        self.size, self._seed = size, seed
        self._stage = Stage(size, seed)
        self._drones = [(Sprite(paint_drone(each.livery), size), each) for each in _FLIGHTS]

    def __len__(self) -> int:
        return LENGTH

    def frame(self, index: int) -> np.ndarray:
        """Return a new BGR uint8 image."""
        return self._stage.frame(index, *self._far_and_near(index))

    def boxes(self, index: int) -> list[Box]:
        """Return the bounds of each drone, hidden or not."""
        return [sprite.box(flight.pose(index)) for sprite, flight in self._drones]

    def visibilities(self, index: int) -> list[float]:
        """Return the share of each drone that the tree and the others leave in view."""
        return self._stage.visibilities(index, *self._far_and_near(index))

    def detect(self, index: int) -> list[tuple[float, float, float, float, float, str]]:
        """Return rows of x, y, w, h, score and class, left to right, for the drones in sight."""
        random = np.random.default_rng([self._seed, 2, index % LENGTH])
        rows = []
        for box, shown in zip(self.boxes(index), self.visibilities(index), strict=True):
            errors = random.normal(0, _NOISE, 4) * np.tile(box[2:], 2)
            x, y, width, height = (errors + box).tolist()
            score = 0.95 * shown - random.uniform(0, 0.08)
            if shown >= _LEAST_DETECTED:
                rows.append((x, y, width, height, score, CLASS_NAME))
        return sorted(rows)

    @staticmethod
    def detected_frame(index: int) -> int | None:
        """Return the earlier frame whose detections arrive with this one, if any do."""
        seen = index - DETECTOR_LAG
        return seen if seen >= 0 and seen % DETECTOR_PERIOD == 0 else None

    def _far_and_near(self, index: int) -> tuple[list[Cutout], list[Cutout]]:
        cutouts = [sprite.cutout(flight.pose(index)) for sprite, flight in self._drones]
        return cutouts[:_FAR], cutouts[_FAR:]
