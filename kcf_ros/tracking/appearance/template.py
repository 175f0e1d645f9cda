"""A close-up of the target alone: it measures changes of size and angle, and checks a match."""

from __future__ import annotations

import math
from copy import copy
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from kcf_ros.filters.compact import GREY_CHANNELS, compact_recipe
from kcf_ros.filters.fourier import tapered_window, vertex
from kcf_ros.filters.texture import TEXTURE_RULE, measure_texture
from kcf_ros.native import fused, loops
from kcf_ros.native.arguments import CloseUps, Recipe, Source
from kcf_ros.tracking.appearance.grid import Grid
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.limits import at_most, clamped
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.settings import Settings

_CELLS = 8
_PADDING = 0.22
_TAPER = 0.35
_TURN_STEP = 0.135
_STRETCH_STEP = 1.02
# The aspect ratio is the least certain measure, so it is drawn back towards the first one.
_STRETCH_PULL = 0.005
# Where the scores hardly bend, their peak is noise, and the step towards it is kept small.
_LEAST_BEND = 0.01
# A changing target matches best in its middle, which would shrink the box by about this many steps.
_GROWTH = 0.12
# Below this likeness, a step follows the scenery's edges more and more, so less of it is taken.
_CLEARLY_SEEN = 0.6
# Most targets stay upright, so a doubtful one within about _TILTED radians of that is drawn back.
_TILTED, _UPRIGHT_PULL = 0.6, 0.15
_RATE_PER_RATE = 2.4
# The first close-up's lasting share, which keeps the size and the angle from creeping.
_ANCHOR = 0.25
# A target of low likeness may be half hidden, so its best half then counts too, less the lead that
# the best of four halves has by chance.
_WHOLLY_SEEN, _HALF_WEIGHT, _HALF_HANDICAP = 0.55, 0.7, 0.12


class Comparison(NamedTuple):
    """Views from one pose against their running means. The first of each is unchanged."""

    stepped_views: list[float]  # each view's product with the first mean
    stepped_means: list[float]  # each mean's product with the first view
    likeness: float  # the cosine of the two first ones
    best_part: float  # their highest cosine within one part
    first_likeness: float  # the cosine of the first view and the one that the target began with


def compare_close_ups(
    source: Source, pose: Pose, close_ups: CloseUps, views: np.ndarray
) -> Comparison:
    """Fill `views` with unit features at that many of the changes of `pose`, and compare them."""
    span, recipe, changes, parts, means, first, rule = close_ups
    rows, columns = recipe.window.shape
    placements = [pose.changed(*each).placement(*span) for each in changes[: len(views)].tolist()]
    patches = np.empty((len(views), 1, 4 * rows, 4 * columns), np.float32)
    spread = max(round(pose.width / span[0] / 2), 1)
    loops.sample(*source, np.array(placements, np.float32), spread, patches)
    for patch, channels in zip(patches, views.reshape(len(views), -1, rows, columns), strict=True):
        loops.cell_features(patch[None], source[3], *recipe, channels[None, :-1])
        channels[-1] = measure_texture(patch, recipe.window, rule)[1]
    loops.normalise_rows(views)
    seen, known = views[0].reshape(-1, rows * columns), means[0].reshape(-1, rows * columns)
    products, seen_squares, known_squares = (
        parts @ values.sum(axis=0) for values in (seen * known, seen**2, known**2)
    )
    return Comparison(
        (views @ means[0]).tolist(),
        (means @ views[0]).tolist(),
        float(views[0] @ means[0]) / math.sqrt(means[0] @ means[0] + 1e-9),
        float((products / np.sqrt(seen_squares * known_squares + 1e-6)).max()),
        float(views[0] @ first[0]),
    )


class Template:
    """Running means of the target's features: at its pose, and a step each way from it."""

    def __init__(self, frame: Frame, pose: Pose, settings: Settings) -> None:
        self._grid = Grid.around(pose, _PADDING, _CELLS, range(3, 3 * _CELLS))
        self._begin(frame, pose, settings)

    def __deepcopy__(self, memo: dict[int, object]) -> Template:
        twin, views = copy(self), self.close_ups
        twin.close_ups = views._replace(means=views.means.copy(), first=views.first.copy())
        return twin

    def suits(self, settings: Settings) -> bool:
        """Whether it takes the steps that these ask for."""
        return _steps_of(settings) == self._steps

    def renew(self, frame: Frame, pose: Pose, settings: Settings) -> None:
        """Take other steps. The look is kept, and how a step changes it is taken from this view."""
        mean, first = self.close_ups.means[0], self.close_ups.first[0]
        self._begin(frame, pose, settings)
        for views, kept in ((self.close_ups.means, mean), (self.close_ups.first, first)):
            views += kept - views[0]

    def _begin(self, frame: Frame, pose: Pose, settings: Settings) -> None:
        grid, (rows, columns), self._steps = self._grid, self._grid.shape, _steps_of(settings)
        self._first_aspect = pose.width / pose.height if settings.scale_aspect else None
        # A row for the pose itself, then a step down and a step up for each kind.
        changes = [(1.0, 0.0, 1.0)]
        for zoom, turn, stretch in self._steps:
            changes += (1 / zoom, -turn, 1 / stretch), (zoom, turn, stretch)
        recipe, halves = _planes_of(grid.shape)
        means = np.zeros((len(changes), (GREY_CHANNELS + 1) * rows * columns), np.float32)
        rows_of_changes = np.array(changes, np.float32)
        self.close_ups = CloseUps(
            grid.span, recipe, rows_of_changes, halves, means, means.copy(), TEXTURE_RULE
        )
        self.anchor(frame, pose, 1.0)

    def compare(self, frame: Frame, pose: Pose) -> Comparison:
        """Compare the one view at `pose` with the means."""
        return self._take(frame, pose, np.empty_like(self.close_ups.means[:1]))

    def fit(self, pose: Pose, comparison: Comparison) -> tuple[Pose, float]:
        """Return the best pose and the likeness, from -1 to 1.

        Each kind of step goes to the top of the parabola through its three scores.
        """
        _, scores, likeness, best_half, _ = comparison
        trust, doubt, up = clamped(likeness / _CLEARLY_SEEN) ** 2, 1 - likeness, 0
        for zoom, turn, stretch in self._steps:
            down, up = up + 1, up + 2
            # A target that has grown matches the mean that was taken a step down.
            before, after = scores[up] + self._biases[up], scores[down] + self._biases[down]
            move = vertex(before, scores[0], after, _LEAST_BEND)
            if zoom > 1:
                move = at_most(move + _GROWTH * doubt, 1)
            move *= trust
            if turn:
                tilt = pose.angle * math.exp(-((pose.angle / _TILTED) ** 2))
                move -= _UPRIGHT_PULL * doubt * tilt / turn
            pose = pose.changed(zoom**move, turn * move, stretch**move)
        if self._first_aspect:
            pull = (self._first_aspect * pose.height / pose.width) ** _STRETCH_PULL
            pose = pose.changed(1.0, 0.0, pull)
        if likeness < _WHOLLY_SEEN:
            likeness += _HALF_WEIGHT * (best_half - _HALF_HANDICAP - likeness)
        return pose, likeness

    def likeness(self, other: Template) -> float:
        """The cosine of two templates of one target."""
        own, others = self.close_ups.means[0], other.close_ups.means[0]
        return float(own @ others) / math.sqrt((own @ own) * (others @ others) + 1e-9)

    def anchor(self, frame: Frame, pose: Pose, share: float) -> None:
        """Take the views at a pose that is known to be right, in place of the first ones."""
        means, first = self.close_ups.means, self.close_ups.first
        self._take(frame, pose, first)
        loops.blend(means[None], first[None], share)
        self._biases = _biases_of((first @ means[0]).tolist(), (means @ first[0]).tolist())
        if self._first_aspect:
            self._first_aspect = pose.width / pose.height

    def learn(self, frame: Frame, pose: Pose, rate: float) -> None:
        """Blend in the views at a fitted pose."""
        means, first = self.close_ups.means[None], self.close_ups.first[None]
        views = np.empty(means.shape, means.dtype)
        self._biases = _biases_of(*self._take(frame, pose, views[0])[:2])
        rate = at_most(rate * _RATE_PER_RATE, 1.0)
        loops.blend(means, views, rate * (1.0 - _ANCHOR))
        loops.blend(means, first, rate * _ANCHOR)

    def _take(self, frame: Frame, pose: Pose, views: np.ndarray) -> Comparison:
        step = fused.compare_close_ups if fused else compare_close_ups
        return Comparison(*step(frame.source, pose, self.close_ups, views))


def _steps_of(settings: Settings) -> list[tuple[float, float, float]]:
    """The zoom, turn and stretch of each kind of step that is on."""
    steps = {
        (settings.scale_step, 0.0, 1.0): settings.scale_enabled,
        (1.0, _TURN_STEP, 1.0): settings.scale_rotation,
        (1.0, 0.0, _STRETCH_STEP): settings.scale_aspect,
    }
    return [step for step, is_on in steps.items() if is_on]


def _biases_of(stepped_views: list[float], stepped_means: list[float]) -> list[float]:
    """What to add to each stepped mean's score.

    A smaller box holds less background, so it always matches better. Stepping the picture one way
    and the template the other cancels that. It changes slowly, so a search needs only one view.
    """
    opposites = stepped_views[:1]
    for down in range(1, len(stepped_views), 2):
        opposites += stepped_views[down + 1], stepped_views[down]
    return [(view - mean) / 2 for view, mean in zip(opposites, stepped_means, strict=True)]


@lru_cache(maxsize=128)
def _planes_of(shape: tuple[int, int]) -> tuple[Recipe, np.ndarray]:
    """The recipe, and the cells of each half."""
    rows, columns = shape
    y, x = np.indices(shape).reshape(2, -1) + 0.5
    halves = (y < rows / 2, y > rows / 2, x < columns / 2, x > columns / 2)
    return compact_recipe(tapered_window(shape, _TAPER)), np.array(halves, np.float32)
