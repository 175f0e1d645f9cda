"""The drone's flight, and the frames made by stacking the painted layers."""

from __future__ import annotations

import math
from functools import lru_cache

import cv2
import numpy as np

from kcf_ros.media.encodings import check_size
from kcf_ros.media.scene.drone import paint_drone
from kcf_ros.media.scene.foreground import paint_foreground
from kcf_ros.media.scene.landscape import paint_landscape
from kcf_ros.tracking.boxes import Box

_LENGTH = 360
_SMALLEST_SIDE = 16
# How far the camera's sway moves each layer from its middle, as a share of the frame's width.
_BACKDROP_SWAY, _FOREGROUND_SWAY = 0.015, 0.04


class Scene:
    """A seamless loop of 360 frames of `size` (width, height); `seed` varies the setting.

    The drone passes in front of the tree, large, then turns away and passes behind it, small.
    Any whole number is a frame's index.
    """

    def __init__(self, size: tuple[int, int] = (640, 480), seed: int = 0) -> None:
        width, height = self.size = size
        check_size(width, height)
        if min(size) < _SMALLEST_SIDE:
            raise ValueError(f"The scene needs {_SMALLEST_SIDE} pixels a side, not {size}.")
        backdrop, foreground, drone = _layers(seed)
        # A narrow frame shows the middle of the backdrop, and a wide one stretches it.
        spare = max(0, backdrop.shape[1] - round(1.03 * backdrop.shape[0] * width / height)) // 2
        backdrop = backdrop[:, spare : backdrop.shape[1] - spare]
        self._backdrop = _resized(backdrop, width * (1 + 2 * _BACKDROP_SWAY), height)
        self._foreground = _split(_resized(foreground, width * (1 + 2 * _FOREGROUND_SWAY), height))
        self._drone_width = 0.18 * min(width, height * 4 / 3)
        self._drone = _resized(drone, self._drone_width, self._drone_width * 3 / 4)
        rows, columns = np.nonzero(drone[..., 3] > 127)
        hull = cv2.convexHull(np.stack([columns, rows], axis=1).astype(np.int32))[:, 0]
        self._outline = (hull + 0.5) / drone.shape[1::-1] * self._drone.shape[1::-1]

    def __len__(self) -> int:
        return _LENGTH

    def frame(self, index: int) -> np.ndarray:
        """Return a new BGR uint8 image."""
        image = self._view(self._backdrop, index).copy()
        window, drone = self._placed_drone(index)
        layers = [
            (image, *(self._view(part, index) for part in self._foreground)),
            (image[window], *_split(drone)),
        ]
        for pixels, paint, clear in reversed(layers) if _is_far(index) else layers:
            pixels[:] = cv2.add(cv2.multiply(pixels, clear, scale=1 / 255), paint)
        return image

    def box(self, index: int) -> Box:
        """Return the bounds of the drone, hidden or not."""
        pose = self._pose(index)
        outline = self._outline @ pose[:, :2].T + pose[:, 2]
        return Box(*outline.min(axis=0).tolist(), *np.ptp(outline, axis=0).tolist())

    def visibility(self, index: int) -> float:
        """Return the share of the drone that shows: 1 in the open, 0 behind the tree."""
        if not _is_far(index):
            return 1.0
        window, drone = self._placed_drone(index)
        clear = self._view(self._foreground[1], index)[window][..., 0] / 255
        return float(np.average(clear, weights=drone[..., 3]))

    def _view(self, layer: np.ndarray, index: int) -> np.ndarray:
        left = round((layer.shape[1] - self.size[0]) * (1 - math.cos(_phase(index))) / 2)
        return layer[:, left : left + self.size[0]]

    def _pose(self, index: int) -> np.ndarray:
        """The affine map from the drone's picture to the frame, with integers on pixel edges."""
        phase = _phase(index)
        x = 0.53 - 0.35 * math.cos(phase)
        y = 0.5 + 0.09 * math.sin(phase) - 0.05 * math.sin(2 * phase) + 0.012 * math.sin(7 * phase)
        scale = 0.79 + 0.21 * math.sin(phase)
        bank = -7 * math.sin(phase) - 2 * math.sin(5 * phase)
        middle = (self._drone.shape[1] / 2, self._drone.shape[0] / 2)
        pose = cv2.getRotationMatrix2D(middle, bank, scale)
        pose[:, 2] += np.multiply((x, y), self.size) - middle
        return pose

    def _placed_drone(self, index: int) -> tuple[tuple[slice, slice], np.ndarray]:
        """The part of the frame around the drone, and the drone's BGRA picture there."""
        box, pose = self.box(index), self._pose(index)
        left, top = max(0, int(box.x) - 2), max(0, int(box.y) - 2)
        right = min(self.size[0], int(box.x + box.width) + 3)
        bottom = min(self.size[1], int(box.y + box.height) + 3)
        # OpenCV puts integers on pixel centres.
        pose[:, 2] += pose[:, :2] @ (0.5, 0.5) - 0.5 - (left, top)
        drone = cv2.warpAffine(self._drone, pose, (right - left, bottom - top))
        return (slice(top, bottom), slice(left, right)), drone


def _phase(index: int) -> float:
    return 2 * math.pi * (index % _LENGTH) / _LENGTH


def _is_far(index: int) -> bool:
    return _phase(index) > math.pi


@lru_cache(maxsize=4)
def _layers(seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    backdrop = paint_landscape(np.random.default_rng([seed, 0]))
    return backdrop, paint_foreground(np.random.default_rng([seed, 1])), paint_drone()


def _resized(layer: np.ndarray, width: float, height: float) -> np.ndarray:
    method = cv2.INTER_AREA if height < layer.shape[0] else cv2.INTER_LINEAR
    return cv2.resize(layer, (round(width), round(height)), interpolation=method)


def _split(layer: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A BGRA layer's paint, and how much of what lies behind it shows through."""
    clear = cv2.cvtColor(255 - layer[..., 3], cv2.COLOR_GRAY2BGR)
    return cv2.cvtColor(layer, cv2.COLOR_BGRA2BGR), clear
