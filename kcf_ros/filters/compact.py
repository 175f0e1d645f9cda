"""Compact features: HOG in 11 channels instead of 31, beside each cell's grey and colour."""

from __future__ import annotations

import numpy as np

from kcf_ros.filters.features import HOG_CHANNELS
from kcf_ros.native import loops
from kcf_ros.native.arguments import Recipe

# Higher than the paper's, so that sensor noise on a plain surface does not pass for texture.
_HOG_FLOOR = 0.01
_GREY_SPREAD = 0.1
_COLOUR_SPREAD = 0.35


def _harmonics_of_orientation() -> np.ndarray:
    """The projection from HOG: its overall strength, and low harmonics around the circle.

    These are close to HOG's principal components on any video, so nothing has to be learnt.
    Even harmonics come from the unsigned channels, and odd ones from the signed.
    """
    angles = np.arange(18) * np.pi / 9
    rows = [np.r_[np.zeros(27), np.full(4, 0.95)]]
    for harmonic in (1, 2, 3, 4, 6):
        for wave in (np.cos(harmonic * angles), np.sin(harmonic * angles)):
            row = np.zeros(HOG_CHANNELS)
            if harmonic % 2:
                row[:18] = wave / 3
            else:
                row[18:27] = wave[:9] * 0.59
            rows.append(row)
    return np.round(rows, 6).astype(np.float32)


_PROJECTION = _harmonics_of_orientation()
GREY_CHANNELS = len(_PROJECTION) + 1


def compact_recipe(window: np.ndarray) -> Recipe:
    """The constants of the windowed features, as the native loops take them."""
    return Recipe(_PROJECTION, _HOG_FLOOR, _GREY_SPREAD, _COLOUR_SPREAD, window)


def compact_features(
    patches: np.ndarray, mix: tuple[float, float], window: np.ndarray
) -> np.ndarray:
    """Windowed features of a stack of patches: 12 channels if they are grey, 14 if BGR."""
    count, planes = patches.shape[:2]
    features = np.empty((count, len(_PROJECTION) + planes, *window.shape), np.float32)
    loops.cell_features(patches, mix, *compact_recipe(window), features)
    return features
