"""The DFT of small planes as matrix products, which can also skip all but a part of the plane."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from kcf_ros.filters.fourier import Shape
from kcf_ros.native import loops
from kcf_ros.native.arguments import Matrices


class SmallDFT:
    """`fft` and `ifft` for planes of `shape`, of which only the given rows and columns are held."""

    def __init__(self, shape: Shape, rows: np.ndarray, columns: np.ndarray) -> None:
        self._spectrum_shape = shape[0], shape[1] // 2 + 1
        self._part_shape = len(rows), len(columns)
        down, down_counts = _waves(shape[0], rows)
        across, across_counts = _waves(shape[1], columns)
        across[1::2] *= -1
        self._forward = _packed(down), _packed(across.T)
        # The loop adds each row frequency to its mirror, which counts a lone one twice.
        self._inverse = (
            _packed((down * down_counts / (2 * shape[0])).T),
            _packed(across * across_counts / shape[1]),
        )
        self.matrices = Matrices(*self._forward, *self._inverse)

    def __deepcopy__(self, memo: dict[int, object]) -> SmallDFT:
        return self  # It never changes.

    def fft(self, parts: np.ndarray) -> np.ndarray:
        """The half spectra of a stack of planes that are zero outside the part."""
        spectra = np.empty((len(parts), *self._spectrum_shape), np.complex64)
        loops.dft(parts, *self._forward, spectra)
        return spectra

    def ifft(self, spectra: np.ndarray) -> np.ndarray:
        """The part of each plane that has one of this stack of half spectra."""
        parts = np.empty((len(spectra), *self._part_shape), np.float32)
        loops.inverse_dft(spectra, *self._inverse, parts)
        return parts


@lru_cache(maxsize=256)
def centred_dft(shape: Shape, part: Shape) -> SmallDFT:
    """The transforms for the middle rows x columns of a plane. Trackers share them."""
    rows, columns = (
        np.arange(held) + (side - held) // 2 for side, held in zip(shape, part, strict=True)
    )
    return SmallDFT(shape, rows, columns)


def _waves(length: int, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A cosine and a sine row for each frequency up to half, and how many each stands for."""
    frequencies = np.arange(length // 2 + 1)
    phases = 2 * np.pi / length * np.outer(frequencies, positions)
    waves = np.stack([np.cos(phases), np.sin(phases)], axis=1).reshape(-1, len(positions))
    counts = np.where(2 * frequencies % length, 2, 1)
    return waves, counts.repeat(2)[:, None]


def _packed(matrix: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(matrix, np.float32)
