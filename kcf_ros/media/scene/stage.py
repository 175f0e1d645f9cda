"""The painted layers, and drones placed among them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from kcf_ros.media.encodings import check_size
from kcf_ros.media.scene.foreground import paint_foreground
from kcf_ros.media.scene.landscape import paint_landscape
from kcf_ros.tracking.boxes import Box

LENGTH = 360
_SMALLEST_SIDE = 16
# How far the camera's sway moves each layer from its middle, as a share of the frame's width.
_BACKDROP_SWAY, _FOREGROUND_SWAY = 0.015, 0.04


def loop_phase(index: int) -> float:
    """How far round the loop a frame is, in radians."""
    return 2 * math.pi * (index % LENGTH) / LENGTH


class Pose(NamedTuple):
    """A drone's middle as shares of the frame's sides, its scale, and its bank in degrees."""

    x: float
    y: float
    scale: float
    bank: float


class Cutout(NamedTuple):
    """A part of the frame, and a BGRA picture to lay there."""

    window: tuple[slice, slice]
    picture: np.ndarray


class Sprite:
    """A drone's picture, sized for frames of `size`."""

    def __init__(self, drone: np.ndarray, size: tuple[int, int]) -> None:
        self._size = size
        width = 0.18 * min(size[0], size[1] * 4 / 3)
        self._picture = _resized(drone, width, width * 3 / 4)
        rows, columns = np.nonzero(drone[..., 3] > 127)
        hull = cv2.convexHull(np.stack([columns, rows], axis=1).astype(np.int32))[:, 0]
        self._outline = (hull + 0.5) / drone.shape[1::-1] * self._picture.shape[1::-1]

    def box(self, pose: Pose) -> Box:
        """Return the drone's bounds."""
        matrix = self._matrix(pose)
        outline = self._outline @ matrix[:, :2].T + matrix[:, 2]
        return Box(*outline.min(axis=0).tolist(), *np.ptp(outline, axis=0).tolist())

    def cutout(self, pose: Pose) -> Cutout:
        """Return the drone as it lies on the frame."""
        box, matrix = self.box(pose), self._matrix(pose)
        left, top = max(0, int(box.x) - 2), max(0, int(box.y) - 2)
        right = min(self._size[0], int(box.x + box.width) + 3)
        bottom = min(self._size[1], int(box.y + box.height) + 3)
        # OpenCV puts integers on pixel centres.
        matrix[:, 2] += matrix[:, :2] @ (0.5, 0.5) - 0.5 - (left, top)
        picture = cv2.warpAffine(self._picture, matrix, (right - left, bottom - top))
        return Cutout((slice(top, bottom), slice(left, right)), picture)

    def _matrix(self, pose: Pose) -> np.ndarray:
        """The affine map from the drone's picture to the frame, with integers on pixel edges."""
        middle = (self._picture.shape[1] / 2, self._picture.shape[0] / 2)
        matrix = cv2.getRotationMatrix2D(middle, pose.bank, pose.scale)
        matrix[:, 2] += np.multiply((pose.x, pose.y), self._size) - middle
        return matrix


class Stage:
    """The lake and the tree, seen by a swaying camera. Lists of cutouts run from far to near."""

    def __init__(self, size: tuple[int, int], seed: int) -> None:
        width, height = self._size = size
        check_size(width, height)
        if min(size) < _SMALLEST_SIDE:
            raise ValueError(f"The scene needs {_SMALLEST_SIDE} pixels a side, not {size}.")
        backdrop, foreground = _layers(seed)
        # A narrow frame shows the middle of the backdrop, and a wide one stretches it.
        spare = max(0, backdrop.shape[1] - round(1.03 * backdrop.shape[0] * width / height)) // 2
        backdrop = backdrop[:, spare : backdrop.shape[1] - spare]
        self._backdrop = _resized(backdrop, width * (1 + 2 * _BACKDROP_SWAY), height)
        self._foreground = _split(_resized(foreground, width * (1 + 2 * _FOREGROUND_SWAY), height))

    def frame(self, index: int, far: Sequence[Cutout], near: Sequence[Cutout]) -> np.ndarray:
        """Return a new BGR uint8 image, with the tree between `far` and `near`."""
        image = self._view(self._backdrop, index).copy()
        for window, picture in far:
            _lay(image[window], *_split(picture))
        _lay(image, *(self._view(part, index) for part in self._foreground))
        for window, picture in near:
            _lay(image[window], *_split(picture))
        return image

    def visibilities(
        self, index: int, far: Sequence[Cutout], near: Sequence[Cutout]
    ) -> list[float]:
        """Return the share of each cutout that shows in that frame."""
        clear = np.full(self._size[::-1], 255, np.uint8)
        shares = [_look_through(clear, each) for each in reversed(near)]
        if far:
            tree = self._view(self._foreground[1], index)[..., 0]
            clear = cv2.multiply(clear, tree, scale=1 / 255)
            shares += [_look_through(clear, each) for each in reversed(far)]
        return shares[::-1]

    def _view(self, layer: np.ndarray, index: int) -> np.ndarray:
        left = round((layer.shape[1] - self._size[0]) * (1 - math.cos(loop_phase(index))) / 2)
        return layer[:, left : left + self._size[0]]


@lru_cache(maxsize=4)
def _layers(seed: int) -> tuple[np.ndarray, np.ndarray]:
    backdrop = paint_landscape(np.random.default_rng([seed, 0]))
    return backdrop, paint_foreground(np.random.default_rng([seed, 1]))


def _resized(layer: np.ndarray, width: float, height: float) -> np.ndarray:
    method = cv2.INTER_AREA if height < layer.shape[0] else cv2.INTER_LINEAR
    return cv2.resize(layer, (round(width), round(height)), interpolation=method)


def _split(layer: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A BGRA layer's paint, and how much of what lies behind it shows through."""
    clear = cv2.cvtColor(255 - layer[..., 3], cv2.COLOR_GRAY2BGR)
    return cv2.cvtColor(layer, cv2.COLOR_BGRA2BGR), clear


def _lay(pixels: np.ndarray, paint: np.ndarray, clear: np.ndarray) -> None:
    pixels[:] = cv2.add(cv2.multiply(pixels, clear, scale=1 / 255), paint)


def _look_through(clear: np.ndarray, cutout: Cutout) -> float:
    """Return the share of the cutout that `clear` lets through, then block the view behind it."""
    part, alpha = clear[cutout.window], cutout.picture[..., 3]
    share = float(np.average(part / 255, weights=alpha)) if alpha.any() else 0.0
    part[:] = cv2.multiply(part, 255 - alpha, scale=1 / 255)
    return share
