"""Finds the target within one window: a correlation filter, helped by colour."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kcf_ros.filters.compact import compact_features, compact_recipe
from kcf_ros.filters.features import Features
from kcf_ros.filters.fourier import (
    cyclic_shifts,
    gaussian_label,
    peak,
    refined_peak,
    tapered_window,
)
from kcf_ros.filters.masked import MaskedFilter
from kcf_ros.native import loops
from kcf_ros.native.twins.steps import CloseUps, Colours, Comparison, Matrices, Recipe
from kcf_ros.tracking.filter_choice import make_filter
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.colour import ColourModel
from kcf_ros.tracking.robust.grid import Grid
from kcf_ros.tracking.settings import Settings

# How far the filter reaches past the box, in sizes of the target.
_MASK_MARGIN = 0.1
_COLOUR_RATE_PER_RATE = 1.6
# The response is weighted by exp(-this * distance^2), in sizes: small moves are likelier.
_MOTION_PRIOR = 0.12
_WIDE_TAPER = 0.3


@dataclass(slots=True)
class Look:
    """One window, and its best place: as a pose, in whole cells and in fractions of a cell."""

    pose: Pose
    cell: tuple[int, int]
    shift: tuple[float, float]
    strength: float
    response: np.ndarray
    colour_scores: np.ndarray | None
    patch: np.ndarray
    sample: np.ndarray
    settled: float | None = None  # the settled filter's strength, if there is one
    comparison: Comparison | None = None


class _FusedSearch(NamedTuple):
    """The arguments of `search_window` that stay the same. Learning changes the arrays in place."""

    span: tuple[float, float]
    recipe: Recipe
    matrices: Matrices
    filters: np.ndarray
    colours: Colours | None
    prior: np.ndarray


class Locator:
    """`features` of None are the compact ones. A `wide` locator favours no place in its window."""

    def __init__(
        self,
        frame: Frame,
        pose: Pose,
        settings: Settings,
        features: Features | None,
        wide: bool = False,
    ) -> None:
        grid = self.grid = Grid.around(pose, settings.padding, settings.template_cells)
        self._features = features
        self._colour_weight = settings.colour_weight
        self._window = tapered_window(grid.shape, _WIDE_TAPER if wide else 1.0)
        squared = cyclic_shifts(grid.shape[0])[:, None] ** 2 + cyclic_shifts(grid.shape[1]) ** 2
        self._prior = np.exp(squared * (0 if wide else -_MOTION_PRIOR / grid.size**2))

        blue, green, red = grid.cut(frame, [pose], 3)[0]
        self._sees_colour = bool(self._colour_weight and ((blue != green) | (green != red)).any())
        self._planes = 3 if self._sees_colour or (features and features.planes == 3) else 1

        label = gaussian_label(grid.shape, settings.label_bandwidth * grid.size)
        margin = _MASK_MARGIN * grid.size
        self.filter = make_filter(settings, label, (grid.across + margin, grid.down + margin))
        self.colours = ColourModel(grid) if self._colour_weight else None
        self.learn_at(frame, pose, 1.0)

        self._fused: _FusedSearch | None = None
        if features is None and isinstance(self.filter, MaskedFilter):
            weighing = self._colour_weight, self._sees_colour
            self._fused = _FusedSearch(
                grid.span,
                compact_recipe(self._window),
                self.filter.matrices,
                self.filter.filters,
                (*self.colours.tables, *weighing) if self.colours else None,
                self._prior,
            )
            self._patch_shape = self._planes, *blue.shape

    def look(self, frame: Frame, pose: Pose, close_ups: CloseUps | None = None) -> Look:
        """Search the window around `pose`. The fused step also compares `close_ups` at its find."""
        if self._fused:
            return self._look_fused(frame, pose, self._fused, close_ups)
        patch, sample, colours = self._read(frame, pose)
        response = matches = self.filter.respond(sample)
        scores = None
        if colours:
            scores = colours.respond(patch)
            response = matches + self._colour_weight * scores
        response = response * self._prior
        x, y, _ = peak(response)
        shift = refined_peak(response, x, y)
        found = self.pose_at(pose, shift)
        look = Look(found, (x, y), shift, matches.item(y, x), response, scores, patch, sample)
        if isinstance(self.filter, MaskedFilter):
            look.settled = self.filter.respond_settled(sample).item(y, x)
        return look

    def pose_at(self, window: Pose, shift: tuple[float, float]) -> Pose:
        """The pose that a shift (x, y) in a window's response stands for."""
        return window.moved(shift[0] / self.grid.across, shift[1] / self.grid.down)

    def learn(self, frame: Frame, look: Look, rate: float, colour_rate: float) -> None:
        """Learn the target as it was found, from the same window if the filter can."""
        if not isinstance(self.filter, MaskedFilter):
            self.learn_at(frame, look.pose, rate)
            return
        self.filter.learn(look.sample, rate, look.shift)
        if self.colours and look.colour_scores is not None:
            self.colours.learn(look.patch, look.shift, min(colour_rate * _COLOUR_RATE_PER_RATE, 1))

    def learn_at(self, frame: Frame, pose: Pose, rate: float) -> None:
        """Learn the target from a window centred on it."""
        patch, sample, colours = self._read(frame, pose)
        self.filter.learn(sample, min(rate, 1))
        if colours:
            colours.learn(patch, (0, 0), min(rate * _COLOUR_RATE_PER_RATE, 1))

    def _look_fused(
        self, frame: Frame, pose: Pose, search: _FusedSearch, close_ups: CloseUps | None
    ) -> Look:
        """The same as `look` in one native step, for the parts that the presets use."""
        patch = np.empty(self._patch_shape, np.float32)
        sample = np.empty(search.filters.shape[1:], np.complex64)
        response, scores = np.empty_like(search.prior), np.empty_like(search.prior)
        cell, shift, strength, settled, has_scores, comparison = loops.search_window(
            frame.source, pose, *search, patch, sample, response, scores, close_ups
        )
        found, colour_scores = self.pose_at(pose, shift), scores if has_scores else None
        return Look(
            found,
            cell,
            shift,
            strength,
            response,
            colour_scores,
            patch,
            sample,
            settled,
            comparison,
        )

    def _read(self, frame: Frame, pose: Pose) -> tuple[np.ndarray, np.ndarray, ColourModel | None]:
        patches = self.grid.cut(frame, [pose], self._planes)
        patch = patches[0]
        if self._features is None:
            features = compact_features(patches, frame.mix, self._window)[0]
        else:
            features = self._features.on_grid(patch, self.grid.shape) * self._window
        # When a colour camera turns grey, its histograms say nothing.
        turned_grey = self._sees_colour and patch[0, ::16].data == patch[2, ::16].data
        return patch, self.filter.prepare(features), None if turned_grey else self.colours
