"""Real 2-D transforms over the last two axes, and the fixed planes that filters need."""

from __future__ import annotations

import numpy as np
import scipy.fft

from kcf_ros.native import loops

Shape = tuple[int, int]


def fft(planes: np.ndarray) -> np.ndarray:
    """The half spectrum of each real plane."""
    return scipy.fft.rfft2(planes)


def ifft(spectra: np.ndarray, shape: Shape) -> np.ndarray:
    """The real planes of `shape` that have these half spectra."""
    return scipy.fft.irfft2(spectra, shape)


def cross_power(x_hat: np.ndarray, z_hat: np.ndarray) -> np.ndarray:
    """The sum over channels of conj(x_hat) * z_hat: the spectrum of x's correlation with z."""
    total = np.empty(x_hat.shape[1:], np.complex64)
    loops.cross_power(x_hat, z_hat, total)
    return total


def cyclic_shifts(length: int) -> np.ndarray:
    """The shift that each index stands for: 0, 1, 2, ..., -2, -1."""
    return ((np.arange(length) + length // 2) % length - length // 2).astype(np.float32)


def gaussian_label(shape: Shape, bandwidth: float) -> np.ndarray:
    """The regression target y, with its peak at zero shift, in the top left corner."""
    squared = cyclic_shifts(shape[0])[:, None] ** 2 + cyclic_shifts(shape[1]) ** 2
    return np.exp(-0.5 * squared / bandwidth**2).astype(np.float32)


def hann_window(shape: Shape) -> np.ndarray:
    """The cosine window, which fades a patch to zero at its edges."""
    return np.outer(np.hanning(shape[0]), np.hanning(shape[1])).astype(np.float32)


def peak(response: np.ndarray) -> tuple[int, int, float]:
    """The shift (x, y) in whole cells at which the response is highest, and its value there."""
    rows, columns = response.shape
    row, column = divmod(int(response.argmax()), columns)
    x = (column + columns // 2) % columns - columns // 2
    y = (row + rows // 2) % rows - rows // 2
    return x, y, response.item(row, column)
