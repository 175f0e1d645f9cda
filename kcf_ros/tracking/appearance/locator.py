"""Finds the target within one window: a correlation filter, helped by colour and movement."""

from __future__ import annotations

import math
from copy import copy, deepcopy
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from kcf_ros.filters.compact import compact_features, compact_recipe
from kcf_ros.filters.features import HOG_CELL, Features
from kcf_ros.filters.fourier import cyclic_shifts, gaussian_label, tapered_window
from kcf_ros.filters.masked import MaskedFilter, locate
from kcf_ros.filters.movement import change_since, halved, movement_scores
from kcf_ros.filters.texture import TEXTURE_RULE, measure_texture
from kcf_ros.native import fused
from kcf_ros.native.arguments import (
    Alignment,
    Colours,
    Earlier,
    Movement,
    Scenery,
    WindowModel,
    WindowOutputs,
)
from kcf_ros.native.twins.patches import grey_of
from kcf_ros.tracking.appearance.colour import ColourModel, Surface
from kcf_ros.tracking.appearance.grid import SLIGHT_TURN, Grid
from kcf_ros.tracking.appearance.template import Comparison, Template
from kcf_ros.tracking.filter_choice import filter_settings, make_filter
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose, Reframing, pose_from
from kcf_ros.tracking.settings import Settings

# How far the filter reaches past the box, in sizes of the target.
_MASK_MARGIN = 0.06
_COLOUR_RATE_PER_RATE = 2.0
# The response is weighted by exp(-this * distance^2), in sizes: small moves are likelier.
_MOTION_PRIOR = 0.1
_WIDE_TAPER = 0.3
_PAPER_PADDING = 1.5
_REAL, _COMPLEX = np.dtype("float32"), np.dtype("complex64")
# In sizes of the target: what is left out of the scenery, and how far that may slide unforeseen.
_NOT_SCENERY, _SCENERY_REACH = 1.2, 0.5
# `Scenery` says what these are.
_CLEAR_CHANGE, _CHANGE_FLOOR, _COLOUR_SHARE = 2.5, 0.012, 0.9


# A window, the filter's sample of it, and the colour model if that can score it.
_Reading = tuple[Surface, np.ndarray, ColourModel | None]


@dataclass(slots=True)
class Peak:
    """The best place in a window, as a pose and as a shift (x, y) in cells."""

    pose: Pose
    shift: tuple[float, float]
    strength: float
    settled: float  # the settled filter's strength
    colour: float | None  # its colour score, if the window has colours to score
    clutter: float  # the best such score clear of it
    movement: Movement | None  # if an earlier window was given
    origin: Pose  # of the window
    window: WindowOutputs
    comparison: Comparison | None

    @property
    def surface(self) -> Surface:
        """What the histograms take from the window."""
        return Surface(self.window.patch, self.window.texture)


class CheckedModel:
    """A model that the extension has checked once and for all. A copy is checked anew."""

    def __init__(self, model: WindowModel) -> None:
        self._model, self.handle = model, fused.check_window_model(model)

    def __reduce__(self) -> tuple[type, tuple[WindowModel]]:
        return CheckedModel, (self._model,)


class Locator:
    """`features` of None are the compact ones. A `wide` locator favours no place in its window."""

    fused_model: CheckedModel | None

    def __init__(
        self,
        frame: Frame,
        pose: Pose,
        settings: Settings,
        features: Features | None,
        wide: bool = False,
    ) -> None:
        grid = self.grid = Grid.around(pose, settings.padding, settings.template_cells)
        self._features, self._made_of = features, filter_settings(settings)
        self._colour_weight = settings.colour_weight
        self._window, self._prior, label = _planes_of(grid, wide, settings.label_bandwidth)

        patches = grid.cut(frame, pose, 3)
        blue, green, red = patches[0]
        self._sees_colour = bool(
            self._colour_weight and ((blue != green).any() or (green != red).any())
        )
        self.planes = 3 if self._sees_colour or (features and features.planes == 3) else 1

        margin = _MASK_MARGIN * grid.size
        self.filter = make_filter(settings, label, (grid.across + margin, grid.down + margin))
        if not isinstance(self.filter, MaskedFilter) and settings.padding > _PAPER_PADDING:
            # Without a mask it would learn the scenery, so the window fades as soon as the paper's.
            self._window = self._window ** (((1 + settings.padding) / (1 + _PAPER_PADDING)) ** 2)
        self.colours = ColourModel(grid, learns_plain=not wide) if self._colour_weight else None
        self._learn_centred(
            self._describe(frame, patches) if self.planes == 3 else self._read(frame, pose), 1.0
        )

        self._fuse()

    def __deepcopy__(self, memo: dict[int, object]) -> Locator:
        # Looks are copied within a frame's time, so what never learns is shared.
        twin = copy(self)
        twin.filter, twin.colours = deepcopy(self.filter, memo), deepcopy(self.colours, memo)
        twin._fuse()
        return twin

    def suits(self, settings: Settings, features: Features | None) -> bool:
        """Whether these would make the same locator."""
        return (filter_settings(settings), features) == (self._made_of, self._features)

    def narrowed(self, grid: Grid, masked: MaskedFilter) -> Locator:
        """A locator for the middle of the window."""
        narrow, (rows, columns) = copy(self), grid.shape
        top, left = np.subtract(self.grid.shape, grid.shape) // 2
        narrow._window = self._window[top : top + rows, left : left + columns].copy()
        narrow.grid, narrow._prior, narrow.filter = grid, _prior_of(grid), masked
        narrow._fuse()
        return narrow

    def search(
        self,
        frame: Frame,
        pose: Pose,
        template: Template | None = None,
        earlier: Earlier | None = None,
    ) -> Peak:
        """Search the window around `pose`, and compare the template at the best place."""
        if self.fused_model:
            return self._search_fused(frame, pose, self.fused_model.handle, template, earlier)
        surface, sample, colours = self._read(frame, pose)
        matches = settled = self.filter.respond(sample)
        if isinstance(self.filter, MaskedFilter):
            settled = self.filter.respond_settled(sample)
        scenery, (row_means, column_means) = _scenery_of(self.grid), self.grid.box_means
        likelihood = colours.likelihood(surface) if colours else None
        scores = (
            np.zeros_like(matches) if likelihood is None else row_means @ likelihood @ column_means
        )
        others, grey = self._colour_weight * scores, halved(grey_of(surface.patch, frame.mix))
        if earlier:
            change = np.empty_like(matches)
            scenery_shift = change_since(earlier, grey, scenery.alignment, change)
            others += earlier.weight * movement_scores(change, likelihood, scenery)
        response, (x, y), shift = locate(matches, others, self._prior)

        colour, clutter = (
            (scores.item(y, x), colours.clutter(scores, (x, y))) if colours else (None, 0)
        )
        movement = None
        if earlier:
            inside = float(row_means[y] @ change @ column_means[:, x])
            movement = *scenery_shift, inside, float(change.mean())
        found = self.grid.pose_at(pose, shift)
        window = WindowOutputs(surface.patch, sample, response, grey, surface.texture)
        comparison = template.compare(frame, found) if template else None
        strengths = matches.item(y, x), settled.item(y, x)
        return Peak(found, shift, *strengths, colour, clutter, movement, pose, window, comparison)

    def respond(self, frame: Frame, pose: Pose) -> np.ndarray:
        """Only the response of the window around `pose`."""
        if not self.fused_model:
            return self.search(frame, pose).window.response
        response, model = np.empty(self.grid.shape, _REAL), self.fused_model.handle
        outputs = None, None, response, None, None
        fused.search_window(frame.source, pose, model, outputs, None, None)
        return response

    def learn(
        self,
        frame: Frame,
        peak: Peak,
        rate: float,
        colour_rate: float,
        reframing: Reframing | None = None,
    ) -> None:
        """Learn the target as it was found, from the same window if the filter can."""
        if not isinstance(self.filter, MaskedFilter):
            self.learn_at(frame, peak.pose, rate)
            return
        if rate:
            self.filter.learn(peak.window.sample, rate, peak.shift)
        if self.colours and peak.colour is not None:
            colour_rate = min(colour_rate * _COLOUR_RATE_PER_RATE, 1)
            self.colours.learn(peak.surface, peak.shift, colour_rate, reframing)

    def learn_at(self, frame: Frame, pose: Pose, rate: float) -> None:
        """Learn the target from a window centred on it."""
        self._learn_centred(self._read(frame, pose), rate)

    def _learn_centred(self, reading: _Reading, rate: float) -> None:
        surface, sample, colours = reading
        self.filter.learn(sample, min(rate, 1))
        if colours:
            colours.learn(surface, (0, 0), min(rate * _COLOUR_RATE_PER_RATE, 1))

    def anchor(self, frame: Frame, pose: Pose, wrong: float, share: float) -> None:
        """Learn at a pose that is known to be right. The share `wrong` of the filter is dropped."""
        surface, sample, colours = self._read(frame, pose)
        if isinstance(self.filter, MaskedFilter):
            self.filter.anchor(sample, wrong)
        else:
            self.filter.learn(sample, share)
        if colours:
            colours.anchor(surface, share)

    def _fuse(self) -> None:
        grid, self.fused_model = self.grid, None
        if not (fused and self._features is None and isinstance(self.filter, MaskedFilter)):
            return
        colours = None
        if self.colours:
            (down, across), weighing = grid.box_means, (self._colour_weight, self._sees_colour)
            counts, reach = self.colours.textured_counts, self.colours.reach
            colours = Colours(counts, down, across, reach, *weighing)
        model = WindowModel(
            grid.span,
            compact_recipe(self._window),
            self.filter.matrices,
            self.filter.filters,
            colours,
            self._prior,
            _scenery_of(grid),
            SLIGHT_TURN,
            TEXTURE_RULE,
        )
        self.fused_model = CheckedModel(model)
        rows, columns = grid.shape
        self._patch_shape = self.planes, HOG_CELL * rows, HOG_CELL * columns
        self._grey_shape = 2 * rows, 2 * columns
        self._sample_shape = self.filter.filters.shape[1:]

    def _search_fused(
        self,
        frame: Frame,
        pose: Pose,
        model: object,
        template: Template | None,
        earlier: Earlier | None,
    ) -> Peak:
        window = WindowOutputs(
            np.empty(self._patch_shape, _REAL),
            np.empty(self._sample_shape, _COMPLEX),
            np.empty(self.grid.shape, _REAL),
            np.empty(self._grey_shape, _REAL),
            np.empty(self._grey_shape, _REAL),
        )
        close_ups = template.close_ups if template else None
        place, shift, strength, settled, colour, clutter, products, movement = fused.search_window(
            frame.source, pose, model, window, close_ups, earlier
        )
        found, comparison = pose_from(place), Comparison(*products) if products else None
        return Peak(
            found, shift, strength, settled, colour, clutter, movement, pose, window, comparison
        )

    def _read(self, frame: Frame, pose: Pose) -> _Reading:
        return self._describe(frame, self.grid.cut(frame, pose, self.planes))

    def _describe(self, frame: Frame, patches: np.ndarray) -> _Reading:
        patch = patches[0]
        texture, channel = measure_texture(patch, self._window)
        if self._features is None:
            compact = compact_features(patches, frame.mix, self._window)[0]
            features = np.concatenate((compact, channel[None]))
        else:
            features = self._features.on_grid(patch, self.grid.shape) * self._window
        # When a colour camera turns grey, its histograms say nothing.
        turned_grey = self._sees_colour and patch[0, ::16].data == patch[2, ::16].data
        colours = None if turned_grey else self.colours
        return Surface(patch, texture), self.filter.prepare(features), colours


@lru_cache(maxsize=128)
def _scenery_of(grid: Grid) -> Scenery:
    rows, columns = grid.shape
    # However little padding there is, the window's rim stays in.
    weights = np.logical_or.outer(
        abs(np.arange(0.5, 2 * rows) - rows) > min(_NOT_SCENERY * grid.down, rows - 3),
        abs(np.arange(0.5, 2 * columns) - columns) > min(_NOT_SCENERY * grid.across, columns - 3),
    ).astype(np.float32)
    alignment = Alignment(weights, math.ceil(_SCENERY_REACH * grid.size))
    return Scenery(alignment, *grid.box_means, _CLEAR_CHANGE, _CHANGE_FLOOR, _COLOUR_SHARE)


@lru_cache(maxsize=128)
def _planes_of(grid: Grid, wide: bool, bandwidth: float) -> tuple[np.ndarray, ...]:
    """The window, the prior on moves, and the label."""
    window = tapered_window(grid.shape, _WIDE_TAPER if wide else 1.0)
    prior = np.ones_like(window) if wide else _prior_of(grid)
    return window, prior, gaussian_label(grid.shape, bandwidth * grid.size)


def _prior_of(grid: Grid) -> np.ndarray:
    squared = cyclic_shifts(grid.shape[0])[:, None] ** 2 + cyclic_shifts(grid.shape[1]) ** 2
    return np.exp(squared * (-_MOTION_PRIOR / grid.size**2))
