"""A second, coarse filter with a wide window. It proposes places, which others then examine."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from kcf_ros.filters.fourier import peak, refined_peak
from kcf_ros.tracking.appearance.locator import Locator
from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.settings import PRESETS, Settings

_TARGET_CELLS = 4.0
_MOST_CELLS = 30
_LABEL_BANDWIDTH = 0.2
_RATE = 0.085
# So coarse a filter responds weakly, and colour at its full weight would drown it.
_COLOUR_SHARE = 0.25
_REGULARIZATION = 0.002
# Cells at a window's edge that are too faded to search.
_FADED = 3
_PROPOSALS = 3
# Along a side of the frame.
_MOST_TILES = 100
_AROUND = np.arange(-2, 3)

Proposal = tuple[float, Pose]


class Proposer:
    """Covers a frame in tiles, each several times the target's size."""

    def __init__(self, frame: Frame, pose: Pose, settings: Settings) -> None:
        coarse = _coarse_settings(settings.template_cells, settings.colour_weight)
        self._locator = Locator(frame, pose, coarse, None, wide=True)
        # For each row and each column, its neighbours' parts of a flat index into a response.
        rows, columns = self._locator.grid.shape
        self._near_rows = ((np.arange(rows)[:, None] + _AROUND) % rows * columns)[..., None]
        self._near_columns = (np.arange(columns)[:, None] + _AROUND) % columns

    def learn(self, frame: Frame, pose: Pose, trust: float) -> None:
        """Learn the target among its wider surroundings."""
        self.blend(frame, pose, trust * _RATE)

    def blend(self, frame: Frame, pose: Pose, share: float) -> None:
        """Give a view that share of the filter."""
        self._locator.learn_at(frame, pose, share)

    def propose(self, frame: Frame, tile: Pose) -> list[Proposal]:
        """The best places within the frame in the window around `tile`, with their responses."""
        response = self._locator.respond(frame, tile)
        _, _, width, height = frame.bounds
        proposals = []
        remaining = response.copy()
        for _ in range(2 * _PROPOSALS):
            x, y, strength = peak(remaining)
            place = self._locator.grid.pose_at(tile, refined_peak(response, x, y))
            if 0 < place.x < width and 0 < place.y < height:
                proposals.append((strength, place))
                if len(proposals) == _PROPOSALS:
                    break
            remaining.put(self._near_rows[y] + self._near_columns[x], -np.inf)
        return proposals

    def sweep(self, bounds: Box, pose: Pose) -> list[tuple[float, float]]:
        """The centres of tiles that cover the frame once, nearest to `pose` first."""
        grid = self._locator.grid
        rows, columns = grid.shape
        reach_x = max(columns - grid.across - _FADED, 1) * pose.width / grid.across
        reach_y = max(rows - grid.down - _FADED, 1) * pose.height / grid.down
        if abs(math.sin(pose.angle)) > 0.3:
            reach_x = reach_y = 0.8 * min(reach_x, reach_y)
        across, down = _middles(bounds.width, reach_x), _middles(bounds.height, reach_y)
        centres = np.add.outer(across, 1j * down).ravel()
        centres = centres[np.argsort(abs(centres - complex(pose.x, pose.y)), kind="stable")]
        return list(zip(centres.real.tolist(), centres.imag.tolist(), strict=True))


def _middles(side: float, reach: float) -> np.ndarray:
    count = min(math.ceil(side / reach), _MOST_TILES)
    return np.arange(0.5, count) * (side / count)


@lru_cache(maxsize=16)
def _coarse_settings(template_cells: int, colour_weight: float) -> Settings:
    cells = min(template_cells * 3 // 2, _MOST_CELLS)
    return replace(
        PRESETS["robust"],
        template_cells=cells,
        padding=cells / _TARGET_CELLS - 1,
        label_bandwidth=_LABEL_BANDWIDTH,
        colour_weight=_COLOUR_SHARE * colour_weight,
        regularization=_REGULARIZATION,
    )
