"""The target's position in metres, from depth images registered to the camera's."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from kcf_ros import Box
from kcf_ros.pipeline.history import NANOSECONDS, CameraFrame

HELD_IMAGES = 10
HELD_BYTES = 128 * 10**6
WAIT_FOR_NEARER = 0.1  # seconds that a box waits for a depth image with a nearer stamp
WAIT_FOR_ANY = 1.0

Position = tuple[float, float, float]


class Intrinsics(NamedTuple):
    """A pinhole camera with integers on pixel centres, for an image of `width` x `height`."""

    fx: float
    fy: float
    cx: float
    cy: float
    width: int
    height: int


def robust_depth(depth: np.ndarray, box: Box, frame_size: tuple[int, int]) -> float | None:
    """Return the median metres in the middle of the box, which holds the least background.

    Where the middle is one hole, the whole box is used. `box` is in a frame of `frame_size`.
    """
    zoom_x, zoom_y = depth.shape[1] / frame_size[0], depth.shape[0] / frame_size[1]
    for share in (0.5, 1.0):
        rows = _span(box.center[1] * zoom_y, box.height * share * zoom_y)
        columns = _span(box.center[0] * zoom_x, box.width * share * zoom_x)
        patch = depth[rows, columns]
        values = patch[np.isfinite(patch) & (patch > 0)]
        if values.size:
            median = float(np.median(values[:: 1 + values.size // 4096]))
            return median / 1000 if depth.dtype == np.uint16 else median
    return None


def back_project(box: Box, z: float, frame_size: tuple[int, int], camera: Intrinsics) -> Position:
    """Return the point at depth `z` behind the box's centre, in the optical frame."""
    # Boxes put integers on pixel edges, and intrinsics put them on pixel centres.
    u = box.center[0] * (camera.width or frame_size[0]) / frame_size[0] - 0.5
    v = box.center[1] * (camera.height or frame_size[1]) / frame_size[1] - 0.5
    return (u - camera.cx) * z / camera.fx, (v - camera.cy) * z / camera.fy, z


def _span(middle: float, length: float) -> slice:
    return slice(max(0, math.floor(middle - length / 2)), max(0, math.ceil(middle + length / 2)))


class _Sighting(NamedTuple):
    box: Box
    size: tuple[int, int]
    stamp: int
    arrival: float
    header: Any


class Locator:
    """Pairs each box with the depth image nearest in time, whichever of them comes first."""

    def __init__(self) -> None:
        self.camera: Intrinsics | None = None
        self._images: deque[CameraFrame] = deque(maxlen=HELD_IMAGES)
        self._sightings: deque[_Sighting] = deque(maxlen=100)

    def add_depth(self, depth: CameraFrame) -> None:
        """Keep a depth image, or raise ValueError if it is not one."""
        if depth.image.ndim != 2 or depth.image.dtype == np.uint8:
            raise ValueError("Depth must be 16UC1 in millimetres or 32FC1 in metres.")
        self._images.append(depth)
        while len(self._images) > max(1, HELD_BYTES // depth.bytes_held):
            self._images.popleft()

    def add_box(self, frame: CameraFrame, box: Box) -> None:
        """Ask for the position of a box."""
        self._sightings.append(_Sighting(box, frame.size, frame.stamp, frame.arrival, frame.header))

    def positions(self, now: float, tolerance: float) -> Iterator[tuple[Any, Position]]:
        """Yield the header and position of each box whose depth is settled, oldest first."""
        while self._sightings and self._images:
            box, size, stamp, arrival, header = self._sightings[0]
            depth = min(reversed(self._images), key=lambda image: abs(image.stamp - stamp))
            gap = abs(depth.stamp - stamp) / NANOSECONDS
            nearer_may_come = gap > tolerance / 4 and self._images[-1].stamp < stamp
            patience = WAIT_FOR_NEARER if gap <= tolerance else WAIT_FOR_ANY
            if nearer_may_come and now - arrival < patience:
                return
            self._sightings.popleft()
            z = robust_depth(depth.image, box, size) if gap <= tolerance else None
            if z is not None and self.camera is not None:
                yield header, back_project(box, z, size, self.camera)
