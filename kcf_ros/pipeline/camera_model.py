"""From a pixel to the ray that it sees, on raw and on rectified images."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from kcf_ros import Box

Vector = tuple[float, float, float]

# How many coefficients each model may have. OpenCV reads the first two in the same order.
_COEFFICIENTS = {"plumb_bob": 14, "rational_polynomial": 14, "equidistant": 4}
_OTHER_NAMES = {"": "plumb_bob", "rational": "rational_polynomial", "fisheye": "equidistant"}
_STEPS = 30
_SETTLED = 1e-9  # focal lengths
_BEYOND_THE_LENS = "The target is beyond the part of the image that the calibration describes."


def is_rectified(topic: str, setting: str = "auto") -> bool:
    """Whether images are rectified: by `setting` if it is true or false, or else by the topic."""
    if setting != "auto":
        return setting == "true"
    for part in reversed(topic.lower().split("/")):
        words = set(re.findall("[a-z]+", part))
        if words & {"rect", "rectified", "undistorted"}:  # image_rect_raw is rectified too
            return True
        if "raw" in words:
            break
    return False


@dataclass(frozen=True)
class CameraModel:
    """A lens before a pinhole, with integers on the pixel centres of a `width` x `height` image."""

    fx: float
    fy: float
    cx: float
    cy: float
    width: int = 0  # 0 means that of the frames
    height: int = 0
    distortion_model: str = "plumb_bob"
    distortion: tuple[float, ...] = ()
    is_guessed: bool = False  # from a field of view, so that a change of it is no zoom

    @classmethod
    def spanning(cls, degrees: float, size: tuple[int, int]) -> CameraModel:
        """Return the pinhole that sees so many degrees across a picture of this size."""
        focal = size[0] / 2 / math.tan(math.radians(degrees) / 2)
        return cls(focal, focal, (size[0] - 1) / 2, (size[1] - 1) / 2, *size, is_guessed=True)

    @property
    def is_pinhole(self) -> bool:
        """Whether the lens keeps straight lines straight."""
        return self.distortion_model != "equidistant" and not any(self.distortion)

    def matrix(self, frame_size: tuple[int, int]) -> np.ndarray:
        """Return the pinhole's matrix for a frame of this size, with integers on pixel edges."""
        across = frame_size[0] / (self.width or frame_size[0])
        down = frame_size[1] / (self.height or frame_size[1])
        matrix = [[self.fx, 0, self.cx + 0.5], [0, self.fy, self.cy + 0.5], [0, 0, 1]]
        return np.diag([across, down, 1]) @ matrix

    def pixels(self, rays: np.ndarray, frame_size: tuple[int, int]) -> np.ndarray:
        """Return where unit vectors show, a row for each: the reverse of `ray`."""
        matrix, lens = self.matrix(frame_size), np.array(self.distortion or (0.0,) * 4)
        if self.distortion_model != "equidistant":
            return cv2.projectPoints(rays, np.zeros(3), np.zeros(3), matrix, lens)[0][:, 0]
        off_axis = np.hypot(rays[:, :1], rays[:, 1:2])
        angle = np.arctan2(off_axis, rays[:, 2:])
        radius = angle * np.polynomial.polynomial.polyval(angle**2, [1, *lens])
        return rays[:, :2] * radius / off_axis.clip(_SETTLED) @ matrix[:2, :2] + matrix[:2, 2]

    def ray(self, pixel: tuple[float, float], frame_size: tuple[int, int]) -> Vector:
        """Return the unit vector in the optical frame, or raise ValueError.

        `pixel` is in a frame of `frame_size`, with integers on pixel edges, as in a box.
        """
        u = pixel[0] * (self.width or frame_size[0]) / frame_size[0] - 0.5
        v = pixel[1] * (self.height or frame_size[1]) / frame_size[1] - 0.5
        x, y = (u - self.cx) / self.fx, (v - self.cy) / self.fy
        if self.distortion_model == "equidistant":
            return _fisheye_ray(x, y, self.distortion)
        if any(self.distortion):
            x, y = _undistort(x, y, self.distortion)
        length = math.hypot(x, y, 1)
        return x / length, y / length, 1 / length

    def point(self, pixel: tuple[float, float], z: float, frame_size: tuple[int, int]) -> Vector:
        """Return the point at depth `z` along the optical axis, or raise ValueError."""
        x, y, forward = self.ray(pixel, frame_size)
        if forward <= 0:
            raise ValueError("The target is 90 degrees or more off the axis, and has no depth.")
        return x * z / forward, y * z / forward, z

    def angles(self, box: Box, frame_size: tuple[int, int]) -> tuple[float, float]:
        """Return about how wide and tall a box looks, in radians."""
        (u, v), (left, top, width, height) = box.center, box
        ends = ((left, v), (left + width, v), (u, top), (u, top + height))
        try:
            rays = [self.ray(end, frame_size) for end in ends]
        except ValueError:  # an end is beyond the lens, so go by the middle of the image
            zoom = (self.width or frame_size[0]) / frame_size[0]
            return width * zoom / self.fx, height * zoom / self.fy
        return math.dist(*rays[:2]), math.dist(*rays[2:])


@dataclass(frozen=True)
class Calibration:
    """The content of a CameraInfo. `window` is the part that the sensor sends: x, y, w, h."""

    k: Sequence[float]
    p: Sequence[float]
    distortion_model: str
    d: Sequence[float]
    window: tuple[int, int, int, int]

    @property
    def has_focal_length(self) -> bool:
        """A driver that has no calibration sends zeros."""
        return bool(self._pinhole(self.k, 3) or self._pinhole(self.p, 4))

    def model(self, rectified: bool) -> CameraModel:
        """Return the model of the raw or the rectified image, or raise ValueError."""
        raw, straight = self._pinhole(self.k, 3), self._pinhole(self.p, 4)
        pinhole = (straight or raw) if rectified else (raw or straight)
        if pinhole is None:
            raise ValueError("camera_info has no focal length: the camera is not calibrated.")
        if rectified:
            return CameraModel(*pinhole, *self.window[2:])
        return CameraModel(*pinhole, *self.window[2:], *self._lens())

    def _pinhole(
        self, matrix: Sequence[float], columns: int
    ) -> tuple[float, float, float, float] | None:
        fx, fy, cx, cy = (float(matrix[index]) for index in (0, columns + 1, 2, columns + 2))
        if all(map(math.isfinite, (fx, fy, cx, cy))) and min(fx, fy) > 0:
            return fx, fy, cx - self.window[0], cy - self.window[1]
        return None

    def _lens(self) -> tuple[str, tuple[float, ...]]:
        name = self.distortion_model.strip().lower()
        name = _OTHER_NAMES.get(name, name)
        if name != "equidistant" and not any(self.d):
            return "plumb_bob", ()
        if name not in _COEFFICIENTS:
            raise ValueError(
                f"camera_info's distortion model {name[:40]!r} is not one of "
                f"{', '.join(_COEFFICIENTS)}. Track on the rectified image."
            )
        count = _COEFFICIENTS[name]
        if any(self.d[count:]) or not all(map(math.isfinite, self.d)):
            raise ValueError(f"camera_info's d must be at most {count} finite numbers for {name}.")
        return name, (*map(float, self.d), *[0.0] * count)[:count]


def _undistort(x: float, y: float, coefficients: tuple[float, ...]) -> tuple[float, float]:
    """Newton's method. cv2.undistortPoints stops early on a wide lens, and does not say so."""
    seen, guess = np.array([x, y]), np.array([x, y, 1.0])
    still, identity, lens = np.zeros(3), np.eye(3), np.array(coefficients)
    for _ in range(_STEPS):
        shown, derivatives = cv2.projectPoints(guess[None], still, still, identity, lens)
        slope, error = derivatives[:, 3:5], shown.ravel() - seen  # by sideways translation
        if not (np.isfinite(slope).all() and np.linalg.det(slope) > 0 and slope.trace() > 0):
            break  # the polynomial has folded back
        if np.abs(error).max() < _SETTLED:
            return float(guess[0]), float(guess[1])
        guess[:2] -= np.linalg.solve(slope, error)
    raise ValueError(_BEYOND_THE_LENS)


def _fisheye_ray(x: float, y: float, coefficients: tuple[float, ...]) -> Vector:
    """Solve for the angle off the axis, which may pass the 90 degrees where OpenCV's ends."""
    radius = math.hypot(x, y)
    if radius < _SETTLED:
        return 0.0, 0.0, 1.0
    powers = [-radius, 1.0, *(term for each in coefficients for term in (0.0, each))]
    roots = np.polynomial.polynomial.polyroots(powers)
    angles = roots.real[(roots.imag == 0) & (roots.real > 0) & (roots.real < math.pi)]
    if not angles.size:
        raise ValueError(_BEYOND_THE_LENS)
    angle = float(angles.min())
    return x / radius * math.sin(angle), y / radius * math.sin(angle), math.cos(angle)
