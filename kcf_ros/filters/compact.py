"""Compact features: 11 harmonics of the gradients' orientation, beside each cell's grey and colour.

The harmonics are close to HOG's principal components on any video, and far quicker to compute.
"""

from __future__ import annotations

import numpy as np

from kcf_ros.native import loops
from kcf_ros.native.arguments import Recipe

# High enough that sensor noise on a plain surface does not pass for texture.
_FLOOR = 4.0
# For the magnitude, then the cosine and sine of the harmonics 1, 2, 3, 4 and 6. They give each
# about the spread that it has in a projection of HOG.
_GAINS = np.array([1.4, *np.repeat([0.72, 1.12, 0.63, 0.93, 0.8], 2)], np.float32)
_GREY_SPREAD = 0.1
_COLOUR_SPREAD = 0.4

GREY_CHANNELS, COLOUR_CHANNELS = len(_GAINS) + 1, len(_GAINS) + 3


def compact_recipe(window: np.ndarray) -> Recipe:
    """The constants of the windowed features, as the native loops take them."""
    return Recipe(_GAINS, _FLOOR, _GREY_SPREAD, _COLOUR_SPREAD, window)


def compact_features(
    patches: np.ndarray, mix: tuple[float, float], window: np.ndarray
) -> np.ndarray:
    """Windowed features of a stack of patches: 12 channels if they are grey, 14 if BGR."""
    count, planes = patches.shape[:2]
    features = np.empty((count, len(_GAINS) + planes, *window.shape), np.float32)
    loops.cell_features(patches, mix, *compact_recipe(window), features)
    return features
