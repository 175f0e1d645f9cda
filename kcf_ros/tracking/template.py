"""A close-up of the target alone: it measures changes of size and angle, and checks a match."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from kcf_ros.filters.compact import compact_features
from kcf_ros.filters.fourier import vertex
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.grid import Grid
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.settings import Settings

_CELLS = 8
_PADDING = 0.2
_TURN_STEP = 0.135
_RATE_PER_RATE = 1.6
# Where the scores hardly bend, their peak is noise, and the step towards it is kept small.
_LEAST_BEND = 0.01


@dataclass(slots=True)
class Fit:
    """The best pose, the likeness (-1..1) before fitting, and the fitted close-up's makings."""

    pose: Pose
    likeness: float
    close_ups: np.ndarray
    shares: list[float]


class Template:
    """The running mean of the target's features."""

    def __init__(self, frame: Frame, pose: Pose, settings: Settings) -> None:
        width, height = pose.width + _PADDING * pose.size, pose.height + _PADDING * pose.size
        stretch = math.sqrt(width / height)
        rows, columns = max(round(_CELLS / stretch), 3), max(round(_CELLS * stretch), 3)
        self._grid = Grid(
            (rows, columns), columns * pose.width / width, rows * pose.height / height
        )
        self._window = np.ones((rows, columns), np.float32)
        # Each step is (zoom, turn), and is tried both ways.
        self._steps = [(settings.scale_step, 0.0)] if settings.scale_enabled else []
        self._steps += [(1.0, _TURN_STEP)] if settings.scale_rotation else []
        close_ups, lengths = self._describe(frame, [pose])
        self._mean = close_ups[0] / lengths[0]

    def fit(self, frame: Frame, pose: Pose) -> Fit:
        """Try a step each way in size and angle, and go to the top of the parabola through them."""
        poses = [pose]
        for zoom, turn in self._steps:
            poses += pose.changed(1 / zoom, -turn), pose.changed(zoom, turn)
        close_ups, lengths = self._describe(frame, poses)
        products = close_ups.dot(self._mean).tolist()
        middle, *others = (value / length for value, length in zip(products, lengths, strict=True))
        shares = [1.0]
        for (zoom, turn), before, after in zip(self._steps, others[::2], others[1::2], strict=True):
            steps = vertex(before, middle, after, _LEAST_BEND)
            pose = pose.changed(zoom**steps, turn * steps)
            shares += -steps / 2, steps / 2
        likeness = middle / math.sqrt(self._mean.dot(self._mean) + 1e-9)
        shares = [share / length for share, length in zip(shares, lengths, strict=True)]
        return Fit(pose, likeness, close_ups, shares)

    def learn(self, fit: Fit, rate: float) -> None:
        """Blend in the close-up at the fitted pose, interpolated from those that were tried."""
        fitted = np.array(fit.shares, np.float32).dot(fit.close_ups)
        self._mean += min(rate * _RATE_PER_RATE, 1) * (fitted - self._mean)

    def _describe(self, frame: Frame, poses: list[Pose]) -> tuple[np.ndarray, list[float]]:
        features = compact_features(self._grid.cut(frame, poses, 1), self._window)
        close_ups = features.reshape(len(poses), -1)
        squares = np.einsum("ij,ij->i", close_ups, close_ups).tolist()
        return close_ups, [math.sqrt(square + 1e-6) for square in squares]
