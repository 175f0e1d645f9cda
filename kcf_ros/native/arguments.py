"""What the fused steps take. src/tuples.hpp reads the fields by position."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

Pair = tuple[float, float]
# How many numbers describe a fragment.
FRAGMENT_VALUES = 13
# The scenery's shift (x, y) in cells, and the mean change within the box and in the whole window.
Movement = tuple[float, float, float, float]
# Gains for blue, green and red, and then offsets, which undo a change of light.
Light = tuple[float, ...]
# A frame as `twins.sample` takes it: its pixels, gain, offset, mix, light and zoom.
Source = tuple[np.ndarray, float, float, Pair, Light | None, Pair]


class Recipe(NamedTuple):
    """The constants of `twins.cell_features`."""

    gains: np.ndarray
    floor: float
    grey_spread: float
    colour_spread: float
    window: np.ndarray


class FragmentRule(NamedTuple):
    """What each part of a fragment's description counts. Greys are in units of the box's spread."""

    grey: float
    colour: float
    detail: float
    centring: float  # the share of the box's mean that is taken out, for the light may change
    floor: float  # added to that spread


class TextureRule(NamedTuple):
    """The constants of `twins.measure_texture`."""

    gain: float
    floor: float  # added to the patch's mean detail, so that a plain patch's noise stays faint
    spread: float


class Matrices(NamedTuple):
    """Those of `twins.dft` and `twins.inverse_dft`."""

    left: np.ndarray
    right: np.ndarray
    inverse_left: np.ndarray
    inverse_right: np.ndarray


class Colours(NamedTuple):
    """The histograms, and the matrices that take the mean over a box at each shift."""

    counts: np.ndarray
    row_means: np.ndarray
    column_means: np.ndarray
    reach: Pair  # in cells: a box that is shifted further is clear of the target
    weight: float
    needs_colour: bool  # whether a grey patch gets no score


class Alignment(NamedTuple):
    """How two pictures of the same scenery are lined up."""

    weights: np.ndarray  # for each pixel: 1 for scenery, and 0 for the target
    reach: int  # in cells: how far the scenery may be from where it is expected
    outlier: float = 0.1  # a larger difference counts no more against a shift
    noise: float = 0.02  # a larger one counts less and less in the fine fit
    slack: float = 0.2  # in pixels: resampling alone seems to move an edge this far


class Scenery(NamedTuple):
    """How the change between two windows is found and scored."""

    alignment: Alignment
    row_means: np.ndarray
    column_means: np.ndarray
    clear: float  # a cell scores in full at this many times the window's mean change, plus `floor`
    floor: float
    colour_share: float  # how much more the target's own colours score, and others less


class Earlier(NamedTuple):
    """A window on the frame before, and how much it counts that something has moved since."""

    grey: np.ndarray
    shift: Pair  # in cells: where in it the scenery of the new window's middle is expected
    weight: float


class WindowModel(NamedTuple):
    """What a window is searched with. Learning changes the arrays in place."""

    span: Pair  # the target's sides, in pixels of the patch
    recipe: Recipe
    matrices: Matrices
    filters: np.ndarray  # the present one and, if there are two, the settled one
    colours: Colours | None
    prior: np.ndarray
    scenery: Scenery
    slight_turn: float  # in radians: the window of a pose that has turned less is upright
    texture: TextureRule


class WindowOutputs(NamedTuple):
    """The arrays that a search fills. It takes None for any but the response."""

    patch: np.ndarray
    sample: np.ndarray
    response: np.ndarray  # one that is larger than the window gets zero for the longer shifts
    grey: np.ndarray  # the patch at half its resolution
    texture: np.ndarray  # at that resolution too


class GlanceRule(NamedTuple):
    """How a glance sees the frame, and what it asks of a match."""

    mix: Pair
    strength_share: float  # of the last whole search's response
    reach: float  # the longest move, in sizes of the target


class SideRule(NamedTuple):
    """How strips of a patch are judged to be within the target, by their colours."""

    around_weight: float  # how much more a colour counts in the surroundings than in the target
    # A strip says nothing at these shares of the middle's level and of the rim's, plus the floor.
    middle_share: float
    rim_share: float
    floor: float
    sharpness: float  # log-odds for each unit above that


class TrainingSample(NamedTuple):
    """Spectra, their target's shift (x, y) from the middle, and the size of the step to them."""

    x_hat: np.ndarray
    shift: Pair
    step: float


class Regression(NamedTuple):
    """The masked filter's problem. `support` transforms the part that the mask covers."""

    y_hat: np.ndarray
    columns: int
    penalty: float
    support: Matrices
    mask: np.ndarray


class NarrowFilter(NamedTuple):
    """The same filter for a smaller window. `support` transforms the part that the mask covers."""

    support: Matrices
    w_hat: np.ndarray


class CloseUps(NamedTuple):
    """How views of the target alone are taken, and their running means, one view to a row."""

    span: Pair
    recipe: Recipe
    changes: np.ndarray  # of the pose: zoom, turn and stretch
    parts: np.ndarray  # the weights of the cells in each part
    means: np.ndarray
    first: np.ndarray  # the views that the target began with
    texture: TextureRule
