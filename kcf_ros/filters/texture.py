"""How much fine detail there is at each place, which stays when a target turns or bends.

The harmonics are normalised cell by cell, so they have lost this.
"""

from __future__ import annotations

import numpy as np

from kcf_ros.native import loops
from kcf_ros.native.arguments import TextureRule

TEXTURE_RULE = TextureRule(gain=0.62, floor=0.006, spread=0.25)


def measure_texture(
    patch: np.ndarray, window: np.ndarray, rule: TextureRule = TEXTURE_RULE
) -> tuple[np.ndarray, np.ndarray]:
    """The texture at half the patch's resolution, from 0 to about 1, and as a windowed channel."""
    rows, columns = window.shape
    texture, channel = np.empty((2 * rows, 2 * columns), np.float32), np.empty_like(window)
    loops.measure_texture(patch, rule, window, texture, channel)
    return texture, channel
