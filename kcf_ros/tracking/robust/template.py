"""A close-up of the target alone: it measures changes of size and angle, and checks a match."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kcf_ros.filters.compact import GREY_CHANNELS, compact_recipe
from kcf_ros.filters.fourier import tapered_window, vertex
from kcf_ros.native import loops
from kcf_ros.native.twins.steps import CloseUps, Comparison
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.grid import Grid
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
        grid = Grid.around(pose, _PADDING, _CELLS, range(3, 3 * _CELLS))
        rows, columns = grid.shape
        y, x = np.indices((rows, columns)).reshape(2, -1) + 0.5
        halves = (y < rows / 2, y > rows / 2, x < columns / 2, x > columns / 2)
        steps = {
            (settings.scale_step, 0.0, 1.0): settings.scale_enabled,
            (1.0, _TURN_STEP, 1.0): settings.scale_rotation,
            (1.0, 0.0, _STRETCH_STEP): settings.scale_aspect,
        }
        self._steps = [step for step, is_on in steps.items() if is_on]
        self._first_aspect = pose.width / pose.height if settings.scale_aspect else None
        # A row for the pose itself, then a step down and a step up for each kind.
        changes = [(1.0, 0.0, 1.0)]
        for zoom, turn, stretch in self._steps:
            changes += (1 / zoom, -turn, 1 / stretch), (zoom, turn, stretch)
        recipe = compact_recipe(tapered_window(grid.shape, _TAPER))
        self._views = grid.span, recipe, np.array(changes, np.float32), np.array(halves, np.float32)
        self._means = np.zeros((len(changes), GREY_CHANNELS * rows * columns), np.float32)
        self._first = self.fit(frame, pose).close_ups
        self._means[...] = self._first

    def close_ups(self) -> CloseUps:
        """What a native step needs to take and compare the close-ups, with room for them."""
        return *self._views, self._means, np.empty(self._means.shape, np.float32)

    def fit(self, frame: Frame, pose: Pose) -> Fit:
        """Try each step both ways, and go to the top of the parabola through the three scores."""
        close_ups = self.close_ups()
        return self.fit_to(pose, close_ups, loops.compare_close_ups(frame.source, pose, close_ups))

    def fit_to(self, pose: Pose, close_ups: CloseUps, comparison: Comparison) -> Fit:
        """The same, from close-ups that have been compared at `pose` already."""
        stepped_pictures, stepped_means, likeness, best_half = comparison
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
        if likeness < _WHOLLY_SEEN:
            likeness += _HALF_WEIGHT * (best_half - _HALF_HANDICAP - likeness)
        return Fit(pose, likeness, close_ups[-1], moves)

    def learn(self, fit: Fit, rate: float) -> None:
        """Blend in the close-ups, moved to the fitted pose along the differences between them."""
        shares: tuple[float, ...] = (0.0,)
        for move in fit.moves:
            shares += -move / 2, move / 2
        rate = min(rate * _RATE_PER_RATE, 1)
        loops.learn_close_ups(
            fit.close_ups, shares, rate * (1 - _ANCHOR), self._first, rate * _ANCHOR, self._means
        )
