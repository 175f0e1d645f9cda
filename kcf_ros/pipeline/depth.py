"""The target's position in metres, from depth images registered to the camera's."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from kcf_ros import Box
from kcf_ros.pipeline.camera_model import CameraModel, Vector
from kcf_ros.pipeline.history import NANOSECONDS, CameraFrame

HELD_IMAGES = 10
HELD_BYTES = 128 * 10**6
WAIT_FOR_NEARER = 0.1  # seconds that a box waits for a depth image with a nearer stamp
WAIT_FOR_ANY = 1.0
OTHER_CLOCK = 5.0  # seconds between stamps, which no delay explains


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


def _explain_gap(ahead: float, tolerance: float) -> str:
    cure = (
        "Depth is on another clock: have the driver stamp both from the same one."
        if abs(ahead) > OTHER_CLOCK
        else "Synchronise the two streams, or raise depth.tolerance."
    )
    return (
        f"The nearest depth stamp is {abs(ahead):.3f} s {'after' if ahead > 0 else 'before'} the "
        f"image's, and depth.tolerance is {tolerance:g}. {cure}"
    )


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
        self.camera: CameraModel | None = None
        self.fault = ""  # why the last box got no position, although there were depth images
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

    def positions(self, now: float, tolerance: float) -> Iterator[tuple[Any, Vector]]:
        """Yield the header and position of each box whose depth is settled, oldest first."""
        while self._sightings and self._images:
            box, size, stamp, arrival, header = self._sightings[0]
            depth = min(reversed(self._images), key=lambda image: abs(image.stamp - stamp))
            gap = abs(depth.stamp - stamp) / NANOSECONDS
            nearer_may_come = gap > tolerance / 4 and self._images[-1].stamp < stamp
            patience = WAIT_FOR_NEARER if gap <= tolerance else WAIT_FOR_ANY
            if gap > tolerance:
                self.fault = _explain_gap((depth.stamp - stamp) / NANOSECONDS, tolerance)
            if nearer_may_come and now - arrival < patience:
                return
            self._sightings.popleft()
            if gap > tolerance or self.camera is None:
                continue
            if (z := robust_depth(depth.image, box, size)) is None:
                self.fault = (
                    "The depth inside the box is all holes. The target may be too near, too far "
                    "or too shiny for the sensor."
                )
                continue
            try:
                position = self.camera.point(box.center, z, size)
            except ValueError as error:
                self.fault = str(error)
            else:
                self.fault = ""
                yield header, position
