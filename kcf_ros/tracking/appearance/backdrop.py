"""The scenery around a box, from frame to frame: it tells whether the thing in the box moves."""

from __future__ import annotations

import math

import numpy as np

from kcf_ros.native.arguments import Earlier
from kcf_ros.tracking.appearance.grid import Grid
from kcf_ros.tracking.appearance.locator import Peak
from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.warps import warped

# The share of its last slide that the scenery is expected to slide again.
_PERSISTENCE = 0.7
# Where the mean change in a window is this high, its scenery has not been lined up.
_UNALIGNED = 0.045
# Windows that differ by more than this, as a share of their size or in radians, do not line up.
_MOST_ZOOM, _MOST_TURN = 0.06, 0.2
# A box clearly moves if it changes this many times as much as its window, camera noise aside.
_CLEAR_RATIO, _NOISE = 2.2, 0.003


class Backdrop:
    """`slide` is how far the scenery is expected to move in a frame, in pixels."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._last: tuple[Pose, np.ndarray] | None = None  # a window and its grey
        self.frames = 1  # from that window to the next, glances included
        self.slide = 0j
        self._trust = 1.0

    def earlier(self, window: Pose, weight: float) -> Earlier | None:
        """What a search of this window is to be compared with."""
        if self._last is None:
            return None
        origin, grey = self._last
        x, y, width, _, angle = origin
        if abs(window.width - width) > _MOST_ZOOM * width or abs(window.angle - angle) > _MOST_TURN:
            return None
        across, down, turn = self._grid.cell_steps(origin)
        move = (complex(window.x - x, window.y - y) - self.frames * self.slide) / turn
        return Earlier(grey, (move.real / across, move.imag / down), weight * self._trust)

    def carry(self, warp: np.ndarray, bounds: Box) -> None:
        """Move the last window with the camera."""
        origin = self._last and warped(self._last[0], warp, bounds)
        self._last = (origin, self._last[1]) if origin and self._last else None

    def saw(self, peak: Peak) -> float | None:
        """Take in a search. Returns how clearly its box moves, from 0 to 1, if that can be told."""
        last, self._last = self._last, (peak.origin, peak.window.grey)
        frames, self.frames = self.frames, 1
        if last is None or peak.movement is None:
            self.slide = 0j
            return None
        x, y, inside, around = peak.movement
        origin, _ = last
        across, down, turn = self._grid.cell_steps(origin)
        move = complex(peak.origin.x - origin.x, peak.origin.y - origin.y)
        self.slide = _PERSISTENCE * (move - complex(x * across, y * down) * turn) / frames
        self._trust = 1 / (1 + (around / _UNALIGNED) ** 2)
        ratio = (inside + _NOISE) / (around + _NOISE)
        if ratio > _CLEAR_RATIO:
            return 1.0
        return None if around > _UNALIGNED else math.log(max(ratio, 1), _CLEAR_RATIO)
