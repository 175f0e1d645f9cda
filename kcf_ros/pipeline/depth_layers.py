"""Which of the surfaces in a box is the target, and not the wall behind it or a post before it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from kcf_ros import Box

SAMPLES = 40  # along each side of the box, at most
STEP = 0.03  # surfaces are told apart in steps of this share of their depth
LEAST_IN_A_STEP = 0.01  # of the box; below this lie floors and the pixels that fly off edges
LEAST_IN_A_LAYER = 0.04
SCENERY_WEIGHT = 0.1  # of a surface that goes on outside the box, against one that ends in it
SAME_SURFACE = 0.15  # the share by which the target's depth may change at once
DRIFT = 0.3  # and the share more for each second
DOUBT = 1.5  # seconds for which the remembered depth outweighs what the images suggest
MEMORY = 3.0  # seconds


class Layer(NamedTuple):
    """A surface in the box."""

    metres: float
    share: float  # of the box's valid pixels, with those in the middle counting most
    spills: list[float]  # how fully it goes on beyond each side of the box, 0 to 1, most first

    @property
    def is_scenery(self) -> bool:
        """A target may go on beyond one side, as into the floor. Walls and posts cross two."""
        return self.spills[1] > 0.5

    @property
    def likeness(self) -> float:
        """How much it looks like the thing that the box was drawn around."""
        return self.share * max(1 - self.spills[1], SCENERY_WEIGHT) * (1 - self.spills[0] / 4)


class TargetDepth:
    """The depth of one target through time."""

    def __init__(self) -> None:
        self._layer: Layer | None = None
        self._seen = self._trusted = -math.inf

    def choose(self, layers: list[Layer], time: float) -> float | None:
        """Return the target's metres, or None if only other surfaces show."""
        likeliest, last = _likeliest(layers), self._layer
        if last is None or time - self._seen > MEMORY:
            return self._trust(likeliest, time)

        def change(layer: Layer) -> float:
            return abs(math.log(layer.metres / last.metres))

        same = min(layers, key=change)
        is_there = change(same) < SAME_SURFACE + DRIFT * (time - self._seen)
        if is_there and (likeliest.is_scenery or not same.is_scenery):
            return self._trust(same, time)
        if time - self._trusted > DOUBT:
            return self._trust(likeliest, time)
        if is_there:
            self._layer, self._seen = same, time
            return same.metres
        return self._trust(likeliest, time) if last.is_scenery else None

    def _trust(self, layer: Layer, time: float) -> float:
        self._layer, self._seen, self._trusted = layer, time, time
        return layer.metres


def find_layers(depth: np.ndarray, box: Box, frame_size: tuple[int, int]) -> list[Layer]:
    """Return the surfaces in the box, nearest first. `box` is in a frame of `frame_size`."""
    zoom_x, zoom_y = depth.shape[1] / frame_size[0], depth.shape[0] / frame_size[1]

    def part(left: float, right: float, top: float, bottom: float) -> np.ndarray:
        rows = _span((box.y + top * box.height) * zoom_y, (box.y + bottom * box.height) * zoom_y)
        columns = _span((box.x + left * box.width) * zoom_x, (box.x + right * box.width) * zoom_x)
        return _metres(depth[rows, columns])

    inside = part(0, 1, 0, 1)
    valid = inside > 0
    if not valid.any():
        return []
    order = np.argsort(inside[valid])
    values = inside[valid][order]
    weights = np.outer(*(_bump(length) for length in inside.shape))[valid][order]
    weights /= weights.sum()
    # A little way out, since no box fits exactly.
    before, after = (-0.35, -0.15), (1.15, 1.35)
    sides = [part(*before, 0, 1), part(*after, 0, 1), part(0, 1, *before), part(0, 1, *after)]
    layers = []
    for run in _runs(values):
        near, far = values[run][0] * (1 - STEP), values[run][-1] * (1 + STEP)
        filled = len(values[run]) / inside.size
        spills = [
            min(np.count_nonzero((side >= near) & (side <= far)) / max(side.size, 1) / filled, 1.0)
            for side in sides
        ]
        total = np.cumsum(weights[run])
        median = values[run][np.searchsorted(total, total[-1] / 2)]
        layers.append(Layer(float(median), float(total[-1]), sorted(spills, reverse=True)))
    return layers


def _likeliest(layers: list[Layer]) -> Layer:
    # Of large surfaces that end within the box, the nearer ones cover the farthest.
    enclosed = [layer for layer in layers if layer.spills[0] < 0.1 and layer.share > 0.15]
    return enclosed[-1] if enclosed else max(layers, key=lambda layer: layer.likeness)


def _runs(values: np.ndarray) -> list[slice]:
    """Split sorted depths where few lie between."""
    steps = (np.log(values / values[0]) / STEP).astype(int)
    is_full = np.bincount(steps) >= LEAST_IN_A_STEP * values.size
    edges = np.flatnonzero(np.diff(is_full, prepend=False, append=False))
    bounds = np.searchsorted(steps, edges).reshape(-1, 2)
    runs = [slice(*pair) for pair in bounds if pair[1] - pair[0] >= LEAST_IN_A_LAYER * values.size]
    return runs or [slice(None)]


def _metres(patch: np.ndarray) -> np.ndarray:
    """A grid of the patch's depths, with 0 for holes."""
    grid = patch[:: 1 + patch.shape[0] // SAMPLES, :: 1 + patch.shape[1] // SAMPLES]
    if patch.size and not (np.isfinite(grid) & (grid > 0)).any():  # sparse, as from a lidar
        grid = patch
    metres = np.where(np.isfinite(grid) & (grid > 0), grid, 0).astype(float)
    return metres / 1000 if patch.dtype == np.uint16 else metres


def _bump(length: int) -> np.ndarray:
    return 0.5 + np.sin(np.pi * (np.arange(length) + 0.5) / length)


def _span(start: float, end: float) -> slice:
    return slice(max(0, math.floor(start)), max(0, math.ceil(end)))
