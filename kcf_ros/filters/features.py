"""Feature functions: a patch (planes x rows x columns, 0..1) in, channels x cells x cells out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.ndimage

from kcf_ros.native import loops

HOG_CELL = 4
HOG_CHANNELS = 31
# The usual floor of 1e-4, for 8-bit gradients that are averaged over a cell and not summed.
_PAPER_HOG_FLOOR = 1e-4 / 4


@dataclass(frozen=True)
class Features:
    """A feature function, the planes that it takes (1 grey, 3 BGR), and its pixels per cell."""

    compute: Callable[[np.ndarray], np.ndarray]
    planes: int
    cell: int

    def __deepcopy__(self, memo: object) -> Features:
        """A user's function may hold a whole network, which a copied model must share."""
        return self

    def on_grid(self, patch: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
        """The features of a grey or BGR patch, resampled to `shape` cells."""
        features = self.compute(
            patch if len(patch) == self.planes else patch.mean(0, keepdims=True)
        )
        if features.shape[1:] == shape:
            return features
        zoom = (1, shape[0] / features.shape[1], shape[1] / features.shape[2])
        return scipy.ndimage.zoom(features, zoom, order=1, mode="nearest", grid_mode=True)


def _hog(patch: np.ndarray) -> np.ndarray:
    _, rows, columns = patch.shape
    features = np.empty((HOG_CHANNELS, rows // HOG_CELL, columns // HOG_CELL), np.float32)
    loops.hog(patch[0], _PAPER_HOG_FLOOR, features)
    return features


def _raw_pixels(patch: np.ndarray) -> np.ndarray:
    return patch - patch.mean()


BUILT_IN = {"hog": Features(_hog, 1, HOG_CELL), "raw": Features(_raw_pixels, 1, 1)}

FeatureFunction = Callable[[np.ndarray], np.ndarray]


def from_function(function: FeatureFunction) -> Features:
    """Wrap a user's function of a BGR image (rows x columns x 3, float32, 0..1).

    It returns rows x columns, or rows x columns x channels, on a grid of square cells.
    """

    def compute(patch: np.ndarray) -> np.ndarray:
        image = np.ascontiguousarray(np.moveaxis(patch, 0, -1))
        values = np.asarray(function(image), np.float32)
        if values.ndim not in (2, 3) or not values.size:
            raise ValueError(
                "The feature function must return rows x columns (x channels), "
                f"not an array of shape {values.shape}."
            )
        if not np.isfinite(values).all():
            raise ValueError("The feature function returned NaN or infinity.")
        return np.moveaxis(np.atleast_3d(values), -1, 0).copy()

    side = 96
    _, rows, columns = compute(np.random.default_rng(0).random((3, side, side), np.float32)).shape
    if rows != columns or rows > side:
        raise ValueError(
            "The feature function must keep the image's layout, on square cells, but it turned "
            f"{side} x {side} pixels into {rows} x {columns} cells."
        )
    return Features(compute, 3, round(side / rows))
