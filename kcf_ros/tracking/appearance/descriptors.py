"""Descriptors that tell one object from another: colour histograms of stripes, and coarse HOG.

A filter finds its target again a frame later. These still match seconds later, from another side.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from kcf_ros.filters.compact import COLOUR_CHANNELS, compact_features
from kcf_ros.filters.fourier import tapered_window
from kcf_ros.native import loops
from kcf_ros.tracking.frames import LUMA, Frame

_ROWS, _COLUMNS, _STRIPES = 32, 16, 4
_GREYS, _TINTS = 8, 5
# With the bins in a unit of tint, and a floor for the brightness. Tints are relative to that, so
# that a shadow leaves them alone.
_RULE = _GREYS, _TINTS, 8.0, 0.15
_BINS = _GREYS * _TINTS**2
_COLOURS = _STRIPES * _BINS
_HOG_SHARE = 0.3
# A box's edges are mostly background.
_WIDTH_SHARE, _HEIGHT_SHARE = 0.8, 0.9
# The scenery is read in two strips, this many widths from the middle, and counts so many times.
_SIDE_COLUMNS, _BESIDE, _SCENERY_WEIGHT = 3, 0.65, 8.0
# How alike an object's sightings and other objects usually are, until that has been measured.
_FIRST_OWN, _FIRST_OTHERS = 0.72, 0.27
# A sighting's share of the two running means, if it comes this long after the last.
_RATE, _LASTING_RATE, _SIGHTING_SECONDS = 0.2, 0.03, 0.33
# On a larger product BLAS would wake its threads, which then spin on the robot's other cores.
_BLOCK_ROWS = 8
# Boxes that are described together. The working arrays of more would not stay in the cache.
_AT_ONCE = 24
_WINDOW = tapered_window((_ROWS // 4, _COLUMNS // 4), 0.5)
_LENGTH = _COLOURS + COLOUR_CHANNELS * _WINDOW.size


def _counting(row: np.ndarray, total: float) -> tuple[np.ndarray, np.ndarray]:
    """The weights and the dither of each stripe's pixels, from the weights along a row."""
    weights = np.tile(total * row / (_ROWS * row.sum()), _ROWS).reshape(_STRIPES, -1)
    # Even nudges of up to half a bin. A colour near a bin's edge then counts on both sides.
    dither = np.outer(1.2207441 ** -np.arange(1.0, 4), range(weights.size)) % 1 - 0.5
    return weights.astype(np.float32), dither.astype(np.float32).reshape(3, _STRIPES, -1)


_OWN = _counting(np.exp(-2 * np.linspace(-1, 1, _COLUMNS) ** 2), 1.0)
_SIDE = _counting(np.ones(_SIDE_COLUMNS), 0.5)


def describe(frame: Frame, boxes: np.ndarray) -> np.ndarray:
    """A unit row for each of one or more boxes. Their products are 1 for boxes that look alike."""
    descriptors = np.empty((len(boxes), _LENGTH), np.float32)
    for start in range(0, len(boxes), _AT_ONCE):
        _describe(frame, boxes[start : start + _AT_ONCE], descriptors[start : start + _AT_ONCE])
    return descriptors


def _describe(frame: Frame, boxes: np.ndarray, out: np.ndarray) -> None:
    count = len(boxes)
    placements = np.zeros((count, 6), np.float32)
    placements[:, :2] = boxes[:, :2] + boxes[:, 2:] / 2
    placements[:, 2::3] = boxes[:, 2:] * (_WIDTH_SHARE / _COLUMNS, _HEIGHT_SHARE / _ROWS)
    patches = frame.sample(placements, np.empty((count, 3, _ROWS, _COLUMNS), np.float32), 1)
    own = _histograms(patches, *_OWN)
    beside = np.repeat(placements, 2, axis=0)
    beside[:, 0] += np.outer(boxes[:, 2], (-_BESIDE, _BESIDE)).ravel()
    beside[:, 2] *= 2
    sides = frame.sample(beside, np.empty((2 * count, 3, _ROWS, _SIDE_COLUMNS), np.float32), 1)
    around = _histograms(sides, *_SIDE).reshape(count, 2, -1).sum(axis=1)
    # A colour that is also found beside the box is mostly scenery.
    colours = own / np.sqrt(own + _SCENERY_WEIGHT * around + 1e-6)
    shapes = compact_features(patches, LUMA, _WINDOW).reshape(count, -1)
    out[:, :_COLOURS] = _of_length(colours, 1 - _HOG_SHARE)
    out[:, _COLOURS:] = _of_length(shapes, _HOG_SHARE)


def _histograms(patches: np.ndarray, weights: np.ndarray, dither: np.ndarray) -> np.ndarray:
    """For each patch, the weight of each stripe's pixels in each bin."""
    out = np.empty((len(patches), _STRIPES, _BINS), np.float32)
    striped = patches.reshape(len(patches), 3, _STRIPES, -1)
    loops.stripe_histograms(striped, weights, dither, _RULE, out)
    return out.reshape(len(patches), _COLOURS)


def _of_length(rows: np.ndarray, squared: float) -> np.ndarray:
    return rows * np.sqrt(squared / (np.einsum("ij,ij->i", rows, rows) + 1e-6))[:, None]


def upper_likeness(wholes: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """For pairs of descriptors: how like the upper half of the first all of the second is."""
    upper = _of_length(wholes[:, : _COLOURS // 2], 1.0)
    joined = np.sqrt((parts[:, :_COLOURS].reshape(-1, _STRIPES // 2, 2, _BINS) ** 2).sum(axis=2))
    return np.einsum("ij,ij->i", upper, _of_length(joined.reshape(upper.shape), 1.0))


def compare(first: Sequence[np.ndarray], second: np.ndarray) -> np.ndarray:
    """The product of each of some descriptors with each row of a stack of others."""
    products = np.empty((len(first), len(second)), np.float32)
    whole = len(second) - len(second) % _BLOCK_ROWS
    blocks = second[:whole].reshape(-1, _BLOCK_ROWS, second.shape[1])
    for start in range(0, len(first), _BLOCK_ROWS):
        some = np.array(first[start : start + _BLOCK_ROWS]).T
        rows = products[start : start + _BLOCK_ROWS]
        rows[:, :whole] = (blocks @ some).reshape(whole, len(rows)).T
        rows[:, whole:] = (second[whole:] @ some).T
    return products


class Identity:
    """What one object looks like, and how alike its sightings and other objects usually are.

    `descriptor` follows the recent sightings, and soon takes in a stranger. `lasting` does not.
    """

    def __init__(self, *descriptors: np.ndarray) -> None:
        total = sum(descriptors[1:], descriptors[0])
        self.descriptor = total / math.sqrt(total @ total)
        self.lasting = self.descriptor.copy()
        self.own, self.others = _FIRST_OWN, _FIRST_OTHERS
        self.fidelity = 1.0  # the likeness of the two
        self._sightings = 1.0

    def learn(self, descriptor: np.ndarray, weight: float, seconds: float) -> None:
        """Blend in a sighting that stands for that many seconds. `weight` is how clear it is."""
        weight *= min(seconds / _SIGHTING_SECONDS, 1)
        self._sightings += weight
        rate = weight * max(_RATE, 1 / self._sightings)
        self.own += rate * (float(self.descriptor @ descriptor) - self.own)
        lasting_rate = weight * max(_LASTING_RATE, 1 / self._sightings**1.5)
        for mean, share in ((self.descriptor, rate), (self.lasting, lasting_rate)):
            mean += share * (descriptor - mean)
            mean /= math.sqrt(mean @ mean)
        self.fidelity = float(self.descriptor @ self.lasting)

    def learn_others(self, similarity: float, seconds: float) -> None:
        """Take in how alike the other objects of one frame are to this one."""
        self.others += _RATE * min(seconds / _SIGHTING_SECONDS, 1) * (similarity - self.others)
