"""Histograms of the target and its surroundings. They hold when its shape does not."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from kcf_ros.filters.features import HOG_CELL
from kcf_ros.filters.fourier import cyclic_shifts
from kcf_ros.native import loops
from kcf_ros.native.arguments import Pair
from kcf_ros.tracking.appearance.grid import Grid
from kcf_ros.tracking.frames import LUMA, Frame
from kcf_ros.tracking.pose import Pose, Reframing

# How far grey leans towards the target's tint, and how much a contrast in brightness curbs that.
_TINT, _CURB = 0.5, 3.0
_LEVELS = 16
# Of blue, green, red and texture. Texture tells a target from scenery of its own colours.
_TEXTURED_LEVELS = 8, 8, 8, 8
_COARSE_LEVELS = _LEVELS // 2  # for comparisons over time, in which the light may change
# In sizes of the target: the border of its box that is left out, and the ring that is background.
_BORDER = 0.2
_RING = 2.0
# A box that is shifted by this share of a side is clear of the target.
_CLEAR = 0.9
_AROUND_WEIGHT = 2.3
# The mean of a box less that of its surroundings, on a patch of twice its size.
_CONTRAST_GRID = Grid((8, 8), 4, 4)
_CONTRAST = np.pad(np.full((16, 16), 1 / 256), 8, constant_values=-1 / 768).ravel()


def contrasting_mix(frame: Frame, pose: Pose) -> tuple[float, float]:
    """Shares of blue and red in grey that set the target off from its surroundings.

    Gradients are taken on grey, where a red ball on grass could otherwise have no outline.
    """
    patch = _CONTRAST_GRID.cut(frame, pose, 3).reshape(3, -1)
    blue, green, red = patch.dot(_CONTRAST).tolist()
    lighter = green + LUMA[0] * (blue - green) + LUMA[1] * (red - green)
    tint = [each - (blue + green + red) / 3 for each in (blue, green, red)]
    gain = math.copysign(_TINT, lighter) / (math.hypot(*tint) + 0.1 + _CURB * abs(lighter))
    return LUMA[0] + gain * tint[0], LUMA[1] + gain * tint[2]


class Surface(NamedTuple):
    """A window's pixels and their texture."""

    patch: np.ndarray
    texture: np.ndarray


class ColourModel:
    """Scores each place in a window by how much of a box there has the target's colours.

    That takes `textured_counts`. Texture depends on a view's scale and spills over the target's
    edge, so other views and comparisons over time take the plain `counts`. A model that only
    scores places can do without `learns_plain`.
    """

    def __init__(self, grid: Grid, learns_plain: bool = True) -> None:
        self._grid, self.learns_plain = grid, learns_plain
        self.counts = np.zeros((_LEVELS, _LEVELS, _LEVELS, 2), np.float32)
        self.textured_counts = np.zeros((*_TEXTURED_LEVELS, 2), np.float32)
        self._own_colours: np.ndarray | None = None
        self._first_palette: np.ndarray | None = None
        self.reach = _CLEAR * grid.across, _CLEAR * grid.down
        # The histograms are counted on a grid of half cells.
        sides, size = (2 * grid.across, 2 * grid.down), 2 * grid.size
        self._regions = [
            (
                max(sides[0] - _BORDER * size, sides[0] / 2),
                max(sides[1] - _BORDER * size, sides[1] / 2),
            ),
            sides,
            (sides[0] + _RING * size, sides[1] + _RING * size),
        ]

    def learn(
        self,
        surface: Surface,
        shift: tuple[float, float],
        rate: float,
        reframing: Reframing | None = None,
    ) -> None:
        """Learn from a window whose target, before reframing, is `shift` cells from the middle."""
        regions = self._regions
        if reframing:
            across, down, wider, taller = reframing
            shift = shift[0] + across * self._grid.across, shift[1] + down * self._grid.down
            regions = [(width * wider, height * taller) for width, height in regions]
        self._count(surface, shift, regions, rate, self.textured_counts)
        if self.learns_plain:
            self._count(surface, shift, regions, rate, self.counts[..., None, :])
            self._own_colours = None

    def likelihood(self, surface: Surface) -> np.ndarray:
        """For each cell, from 0 to 1: how much more its surface is the target's than others'."""
        likelihood = np.empty([side // HOG_CELL for side in surface.patch.shape[1:]], np.float32)
        loops.colour_likelihood(*surface, self.textured_counts, likelihood)
        return likelihood

    def resemblance(self, surface: Surface, shift: tuple[float, float]) -> float:
        """From 0 to 1: whether the colours that set the target off do the same for this box."""
        counts = np.zeros((_COARSE_LEVELS,) * 3 + (2,), np.float32)
        self._count(surface, shift, self._regions, 1.0, counts[..., None, :])
        return float(_own_colours(counts).dot(self._palette()))

    def fidelity(self) -> float:
        """From 0 to 1: whether those colours are the same as when this was first asked."""
        if self._first_palette is None:
            self._first_palette = self._palette()
        return float(self._first_palette.dot(self._palette()))

    def anchor(self, surface: Surface, share: float) -> None:
        """Learn from a window that is known to be centred on the target, as from a first one."""
        self.learn(surface, (0, 0), share)
        self._first_palette = None

    def carry_over(self, other: ColourModel) -> None:
        """Take what another model of the target has learnt, on whatever grid."""
        self.counts[...], self.textured_counts[...] = other.counts, other.textured_counts
        self._own_colours, self._first_palette = None, other._first_palette

    def clutter(self, scores: np.ndarray, cell: tuple[int, int]) -> float:
        """The best score of a box that is clear of the target at `cell` (x, y)."""
        across, down = (
            np.roll(abs(cyclic_shifts(length)) > reach, shift)
            for length, reach, shift in zip(scores.shape[::-1], self.reach, cell, strict=True)
        )
        return float((scores * (down[:, None] | across)).max())

    def _palette(self) -> np.ndarray:
        if self._own_colours is None:
            self._own_colours = _own_colours(self.counts)
        return self._own_colours

    def _count(
        self, surface: Surface, shift: Pair, regions: list[Pair], rate: float, counts: np.ndarray
    ) -> None:
        rows, columns = self._grid.shape
        center = (columns + 2 * shift[0], rows + 2 * shift[1])
        core, box, outer = regions
        loops.learn_colours(*surface, center, core, box, outer, rate, counts)


def _own_colours(counts: np.ndarray) -> np.ndarray:
    own = np.empty(_COARSE_LEVELS**3, np.float32)
    loops.own_colours(counts, _AROUND_WEIGHT, own)
    return own
