"""The grid of cells that a search window is resampled to, whatever its size in the frame."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from kcf_ros.filters.features import HOG_CELL
from kcf_ros.filters.fourier import coverage, cyclic_shifts
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose, pose_from

_ASPECTS_PER_OCTAVE = 4
# In radians. A filter still matches a target that has turned this far.
SLIGHT_TURN = 0.15
_QUICK_SIDES = (8, 10, 12, 16, 18, 20, 24, 30, 32, 36, 40, 48, 54, 60, 64, 72, 80, 96, 128)


def _straightened(pose: Pose) -> Pose:
    """The pose of a window around this one. An upright window is far quicker to cut."""
    x, y, width, height, angle = pose
    return Pose(x, y, width, height, 0.0) if 0 < abs(angle) < SLIGHT_TURN else pose


@dataclass(frozen=True)
class Grid:
    """`shape` is the window's rows and columns; `across` and `down` are the target's, in cells."""

    shape: tuple[int, int]
    across: float
    down: float

    @classmethod
    def around(
        cls, pose: Pose, padding: float, cells: int, sides: Sequence[int] = _QUICK_SIDES
    ) -> Grid:
        """About cells x cells, with the same margin on all sides of the target.

        Its aspect ratio is rounded, so that targets can share the planes that go with a grid.
        """
        steps = round(math.log2(pose.width / pose.height) * _ASPECTS_PER_OCTAVE)
        return _grid_for(2 ** (steps / _ASPECTS_PER_OCTAVE), padding, cells, sides)

    def narrowed(self, margin: float) -> Grid:
        """Its middle, up to about that many sizes from the target, and two cells at least."""
        cells = max(margin * self.size, 2)
        rows, columns = (
            min(2 * round(target / 2 + cells), side)
            for target, side in zip((self.down, self.across), self.shape, strict=True)
        )
        return Grid((rows, columns), self.across, self.down)

    @property
    def size(self) -> float:
        """The side, in cells, of a square of the target's area."""
        return math.sqrt(self.across * self.down)

    @property
    def span(self) -> tuple[float, float]:
        """The target's width and height in pixels of a patch."""
        return self.across * HOG_CELL, self.down * HOG_CELL

    @property
    def box_means(self) -> tuple[np.ndarray, np.ndarray]:
        """The matrices, left and right, that take a plane's mean over the box at each shift."""
        return _box_means_of(self)

    def pose_at(self, window: Pose, shift: tuple[float, float]) -> Pose:
        """The pose that a shift (x, y) in a window's response stands for."""
        x, y, width, height, angle = window
        if abs(angle) < SLIGHT_TURN:
            x, y = x + shift[0] / self.across * width, y + shift[1] / self.down * height
            return pose_from((x, y, width, height, angle))
        return window.moved(shift[0] / self.across, shift[1] / self.down)

    def cell_steps(self, window: Pose) -> tuple[float, float, complex]:
        """A cell's width and height in the frame, and the direction of the window's rows."""
        _, _, width, height, angle = window
        turn = 1 if abs(angle) < SLIGHT_TURN else cmath.rect(1, angle)
        return width / self.across, height / self.down, turn

    def cut(self, frame: Frame, pose: Pose, planes: int) -> np.ndarray:
        """The window around a pose, as a stack of one patch."""
        rows, columns = self.shape
        shape = planes, rows * HOG_CELL, columns * HOG_CELL
        return frame.cut(_straightened(pose), self.span, shape)


@lru_cache(maxsize=128)
def _box_means_of(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = grid.shape
    row_shifts, column_shifts = cyclic_shifts(rows)[:, None], cyclic_shifts(columns)[:, None]
    row_means = coverage(rows, grid.down, row_shifts) / np.float32(grid.down)
    column_means = coverage(columns, grid.across, column_shifts).T / np.float32(grid.across)
    return row_means, np.ascontiguousarray(column_means)


@lru_cache(maxsize=256)
def _grid_for(aspect: float, padding: float, cells: int, sides: Sequence[int]) -> Grid:
    margin = padding * math.sqrt(aspect)
    width, height = aspect + margin, 1 + margin
    stretch = math.sqrt(width / height)
    rows, columns = (
        min(sides, key=lambda side: abs(math.log(side / wanted)))
        for wanted in (cells / stretch, cells * stretch)
    )
    return Grid((rows, columns), columns * aspect / width, rows / height)
