"""Proposes places where something moves against the scenery, whatever its shape has become."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.ndimage import uniform_filter

from kcf_ros.filters.movement import change_since
from kcf_ros.native import fused
from kcf_ros.native.arguments import Alignment, Earlier
from kcf_ros.native.twins.patches import grey_of
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.colour import ColourModel

# A target must have been this lively to be sought so, and what is proposed starts at this movement.
LEAST_LIVELINESS, MOVER_MOVEMENT = 0.3, 0.7
# In cells of 2 x 2 pixels: the target's size in the view, and the limits on the view's sides.
_TARGET_CELLS, _LEAST_CELLS, _MOST_CELLS = 5.0, 8, (96, 128)
_REACH = 4  # cells
_ZOOMS, _PEAKS_PER_ZOOM = (0.5, 1.0, 1.6), 4
_NOISE = 0.006
# What a change counts that has none of the target's colours.
_OTHER_COLOURS = 0.2
# What a unit of a place's log-odds is worth beside the logarithm of its change.
_PRIOR_WEIGHT = 0.15


class Movers:
    """A view of the frame around the last pose, for comparing with the next frame."""

    def __init__(self, frame: Frame, last: Pose) -> None:
        self._last = last
        cell = self._cell = max(last.size / _TARGET_CELLS, 2.0)
        height, width = frame.pixels.shape[:2]
        rows, columns = self._shape = (
            max(int(min(height / cell, _MOST_CELLS[0])), _LEAST_CELLS),
            max(int(min(width / cell, _MOST_CELLS[1])), _LEAST_CELLS),
        )
        self._x = min(max(last.x, columns * cell / 2), width - columns * cell / 2)
        self._y = min(max(last.y, rows * cell / 2), height - rows * cell / 2)
        self._before = grey_of(self._view(frame), frame.mix)

    def propose(
        self,
        frame: Frame,
        camera_shift: tuple[float, float],
        colours: ColourModel | None,
        prior: Callable[[Pose], float],
    ) -> list[Pose]:
        """Places that have changed more than their surroundings, the likeliest first."""
        view, change = self._view(frame), np.empty(self._shape, np.float32)
        shift = -camera_shift[0] / self._cell, -camera_shift[1] / self._cell
        (fused.change_since if fused else change_since)(
            Earlier(self._before, shift, 1.0),
            grey_of(view, frame.mix),
            Alignment(np.ones_like(self._before), _REACH),
            change,
        )
        if colours:
            likelihood = colours.pixel_likelihood(view[:, ::2, ::2])
            change *= _OTHER_COLOURS + (1 - _OTHER_COLOURS) * likelihood
        peaks = [peak for zoom in _ZOOMS for peak in self._peaks(change, zoom)]
        peaks.sort(key=lambda peak: -peak[0] - _PRIOR_WEIGHT * prior(peak[1]))
        places: list[Pose] = []
        for _, place in peaks:
            if all(other.distance(place) > 1 for other in places):
                places.append(place)
        return places

    def _view(self, frame: Frame) -> np.ndarray:
        step, (rows, columns) = self._cell / 2, self._shape
        placement = np.array([[self._x, self._y, step, 0, 0, step]], np.float32)
        patches = np.empty((1, 3, 2 * rows, 2 * columns), np.float32)
        return frame.sample(placement, patches, max(round(step / 2), 1))[0]

    def _peaks(self, change: np.ndarray, zoom: float) -> list[tuple[float, Pose]]:
        sides = self._last.width * zoom, self._last.height * zoom
        across, down = (max(round(0.8 * side / self._cell), 1) | 1 for side in sides)
        ratios = uniform_filter(change, (down, across)) + _NOISE
        ratios /= uniform_filter(change, (3 * down, 3 * across)) + _NOISE
        rows, columns = self._shape
        peaks = []
        for _ in range(_PEAKS_PER_ZOOM):
            y, x = divmod(int(ratios.argmax()), columns)
            right, below = (x + 0.5 - columns / 2) * self._cell, (y + 0.5 - rows / 2) * self._cell
            peaks.append((math.log(ratios[y, x]), Pose(self._x + right, self._y + below, *sides)))
            ratios[max(y - down, 0) : y + down + 1, max(x - across, 0) : x + across + 1] = 1e-3
        return peaks
