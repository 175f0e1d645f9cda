"""A close-up of the target alone: it measures changes of size and angle, and checks a match."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from kcf_ros.filters.compact import compact_features
from kcf_ros.filters.fourier import tapered_window, vertex
from kcf_ros.native import loops
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.grid import Grid
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.settings import Settings

_CELLS = 8
_PADDING = 0.15
_TAPER = 0.35
_TURN_STEP = 0.135
_STRETCH_STEP = 1.02
# The aspect ratio is the least certain measure, so it is drawn back towards the first one.
_STRETCH_PULL = 0.005
# Where the scores hardly bend, their peak is noise, and the step towards it is kept small.
_LEAST_BEND = 0.01
_RATE_PER_RATE = 1.6
# The first close-up's lasting share, which keeps the size and the angle from creeping.
_ANCHOR = 0.25
# A target of low likeness may be half hidden, so its best half then counts too, less the lead that
# the best of four halves has by chance.
_WHOLLY_SEEN, _HALF_WEIGHT, _HALF_HANDICAP = 0.55, 0.7, 0.12


@dataclass(slots=True)
class Fit:
    """The best pose, the likeness (-1..1), what was tried, and how far along each step it went."""

    pose: Pose
    likeness: float
    close_ups: np.ndarray
    moves: list[float]


class Template:
    """Running means of the target's features: at its pose, and a step each way from it."""

    def __init__(self, frame: Frame, pose: Pose, settings: Settings) -> None:
        self._grid = Grid.around(pose, _PADDING, _CELLS, range(3, 3 * _CELLS))
        self._window = tapered_window(self._grid.shape, _TAPER)
        rows, columns = self._grid.shape
        y, x = np.indices((rows, columns)).reshape(2, -1) + 0.5
        halves = (y < rows / 2, y > rows / 2, x < columns / 2, x > columns / 2)
        self._halves = np.array(halves, np.float32)
        steps = {
            (settings.scale_step, 0.0, 1.0): settings.scale_enabled,
            (1.0, _TURN_STEP, 1.0): settings.scale_rotation,
            (1.0, 0.0, _STRETCH_STEP): settings.scale_aspect,
        }
        self._steps = [step for step, is_on in steps.items() if is_on]
        self._first_aspect = pose.width / pose.height if settings.scale_aspect else None
        self._first = self._describe(frame, pose)
        self._means = self._first.copy()

    def fit(self, frame: Frame, pose: Pose) -> Fit:
        """Try each step both ways, and go to the top of the parabola through the three scores."""
        close_ups = self._describe(frame, pose)
        stepped_pictures = close_ups.dot(self._means[0]).tolist()
        stepped_means = self._means.dot(close_ups[0]).tolist()
        middle, moves = stepped_pictures[0], []
        for index, (zoom, turn, stretch) in enumerate(self._steps):
            down, up = 2 * index + 1, 2 * index + 2
            # A smaller box holds less background, so it always matches better. Stepping the
            # picture one way and the template the other cancels that.
            before = (stepped_pictures[down] + stepped_means[up]) / 2
            after = (stepped_pictures[up] + stepped_means[down]) / 2
            move = vertex(before, middle, after, _LEAST_BEND)
            pose = pose.changed(zoom**move, turn * move, stretch**move)
            moves.append(move)
        if self._first_aspect:
            pull = (self._first_aspect * pose.height / pose.width) ** _STRETCH_PULL
            pose = pose.changed(1.0, 0.0, pull)
        likeness = middle / math.sqrt(self._means[0].dot(self._means[0]) + 1e-9)
        if likeness < _WHOLLY_SEEN:
            likeness += _HALF_WEIGHT * (self._best_half(close_ups[0]) - _HALF_HANDICAP - likeness)
        return Fit(pose, likeness, close_ups, moves)

    def learn(self, fit: Fit, rate: float) -> None:
        """Blend in the close-ups, moved to the fitted pose along the differences between them."""
        shares = [0.0] + [share for move in fit.moves for share in (-move / 2, move / 2)]
        fitted = fit.close_ups + np.array(shares, np.float32).dot(fit.close_ups)
        rate = min(rate * _RATE_PER_RATE, 1)
        loops.blend(self._means[None], fitted[None], rate * (1 - _ANCHOR))
        loops.blend(self._means[None], self._first[None], rate * _ANCHOR)

    def _best_half(self, close_up: np.ndarray) -> float:
        pair = np.array([close_up, self._means[0]]).reshape(2, -1, self._window.size)
        sums = self._halves.dot(np.einsum("akc,bkc->cab", pair, pair).reshape(-1, 4)).tolist()
        return max(both / math.sqrt(seen * known + 1e-6) for seen, both, _, known in sums)

    def _describe(self, frame: Frame, pose: Pose) -> np.ndarray:
        """Rows of unit length: at the pose, then a step down and a step up for each kind."""
        poses = [pose]
        for zoom, turn, stretch in self._steps:
            poses += pose.changed(1 / zoom, -turn, 1 / stretch), pose.changed(zoom, turn, stretch)
        features = compact_features(self._grid.cut(frame, poses, 1), frame.mix, self._window)
        close_ups = features.reshape(len(poses), -1)
        loops.normalise_rows(close_ups)
        return close_ups
