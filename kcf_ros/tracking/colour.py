"""Colour histograms of the target and its surroundings. They hold when its shape does not."""

from __future__ import annotations

import numpy as np

from kcf_ros.filters.fourier import coverage, cyclic_shifts
from kcf_ros.native import loops
from kcf_ros.tracking.grid import Grid

_LEVELS = 16
# In sizes of the target: the border of its box that is left out, and the ring that is background.
_BORDER = 0.2
_RING = 1.5


class ColourModel:
    """Scores each place in a window by how much of a box there has the target's colours."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._counts = np.zeros((_LEVELS, _LEVELS, _LEVELS, 2), np.float32)
        rows, columns = grid.shape
        row_shifts, column_shifts = cyclic_shifts(rows)[:, None], cyclic_shifts(columns)[:, None]
        self._row_means = coverage(rows, grid.down, row_shifts) / np.float32(grid.down)
        self._column_means = coverage(columns, grid.across, column_shifts).T / np.float32(
            grid.across
        )
        self._apart = (np.abs(row_shifts) > 0.9 * grid.down) | (
            np.abs(column_shifts.T) > 0.9 * grid.across
        )
        # The histograms are counted on a grid of half cells.
        sides, size = (2 * grid.across, 2 * grid.down), 2 * grid.size
        self._regions = (
            (
                max(sides[0] - _BORDER * size, sides[0] / 2),
                max(sides[1] - _BORDER * size, sides[1] / 2),
            ),
            sides,
            (sides[0] + _RING * size, sides[1] + _RING * size),
        )

    def learn(self, patch: np.ndarray, shift: tuple[float, float], rate: float) -> None:
        """Learn from a window whose target is `shift` (x, y) cells from the middle."""
        rows, columns = self._grid.shape
        center = (columns + 2 * shift[0], rows + 2 * shift[1])
        loops.learn_colours(patch, center, *self._regions, rate, self._counts)

    def respond(self, patch: np.ndarray) -> np.ndarray:
        """The score, 0..1, for each shift of the box, laid out like a filter's response."""
        likelihood = np.empty(self._grid.shape, np.float32)
        loops.colour_likelihood(patch, self._counts, likelihood)
        return self._row_means.dot(likelihood).dot(self._column_means)

    def clutter(self, scores: np.ndarray, cell: tuple[int, int]) -> float:
        """The best score of a box that is clear of the target at `cell` (x, y)."""
        return float((scores * np.roll(self._apart, cell, (1, 0))).max())
