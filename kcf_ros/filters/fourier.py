"""Real 2-D transforms over the last two axes, and the fixed planes that filters need."""

from __future__ import annotations

import importlib
import math
from typing import Any

import numpy as np
import scipy.fft

from kcf_ros.native import loops

Shape = tuple[int, int]

_AXES = (-2, -1)
_DIVIDE_BY_SIZE = 2


def _find_pocketfft() -> Any:
    """SciPy's own FFT module, if it is where we know it and acts as we know it.

    On small planes, scipy.fft's argument handling takes longer than the transform, and holds the
    GIL. The module is private, so the public functions serve wherever this check fails.
    """
    try:
        module = importlib.import_module("scipy.fft._pocketfft.pypocketfft")
        plane = np.arange(15, dtype=np.float32).reshape(3, 5)
        spectrum = module.r2c(plane, _AXES)
        same = np.allclose(spectrum, scipy.fft.rfft2(plane), atol=1e-4)
        back = module.c2r(spectrum, _AXES, 5, False, _DIVIDE_BY_SIZE)
        return module if same and np.allclose(back, plane, atol=1e-4) else None
    except (ImportError, AttributeError, TypeError, ValueError):
        return None


_POCKETFFT = _find_pocketfft()


def fft(planes: np.ndarray) -> np.ndarray:
    """The half spectrum of each real plane."""
    if _POCKETFFT:
        return loops.call_fft(_POCKETFFT.r2c, (planes, _AXES))
    return loops.call_fft(scipy.fft.rfft2, (planes,))


def ifft(spectra: np.ndarray, shape: Shape) -> np.ndarray:
    """The real planes of `shape` that have these half spectra."""
    if _POCKETFFT:
        return loops.call_fft(_POCKETFFT.c2r, (spectra, _AXES, shape[1], False, _DIVIDE_BY_SIZE))
    return loops.call_fft(scipy.fft.irfft2, (spectra, shape))


def cross_power(x_hat: np.ndarray, z_hat: np.ndarray) -> np.ndarray:
    """The sum over channels of conj(x_hat) * z_hat: the spectrum of x's correlation with z."""
    total = np.empty(x_hat.shape[1:], np.complex64)
    loops.cross_power(x_hat, z_hat, total)
    return total


def cyclic_shifts(length: int) -> np.ndarray:
    """The shift that each index stands for: 0, 1, 2, ..., -2, -1."""
    return ((np.arange(length) + length // 2) % length - length // 2).astype(np.float32)


def widened(plane: np.ndarray, shape: Shape) -> np.ndarray:
    """A cyclic plane in a shape that may be larger, with zero for the longer shifts."""
    wide = np.zeros(shape, plane.dtype)
    wide[np.ix_(*(cyclic_shifts(side).astype(np.intp) for side in plane.shape))] = plane
    return wide


def gaussian_label(shape: Shape, bandwidth: float) -> np.ndarray:
    """The regression target y, with its peak at zero shift, in the top left corner."""
    squared = cyclic_shifts(shape[0])[:, None] ** 2 + cyclic_shifts(shape[1]) ** 2
    return np.exp(-0.5 * squared / bandwidth**2).astype(np.float32)


def hann_window(shape: Shape) -> np.ndarray:
    """The cosine window, which fades a patch to zero at its edges."""
    return np.outer(np.hanning(shape[0]), np.hanning(shape[1])).astype(np.float32)


def tapered_window(shape: Shape, taper: float) -> np.ndarray:
    """A window that is flat but for the outer share `taper`; 1 is a cosine window."""

    def profile(length: int) -> np.ndarray:
        from_edge = 1 - np.abs(2 * np.arange(length) + 1 - length) / length
        return np.sin(np.pi / 2 * np.minimum(from_edge / taper, 1)) ** 2

    return np.outer(profile(shape[0]), profile(shape[1])).astype(np.float32)


def coverage(length: int, extent: float, shift: np.ndarray | float = 0.0) -> np.ndarray:
    """How much of each cell lies in a span of `extent` cells, `shift` from the middle."""
    distances = np.abs(np.arange(length) - (length - 1) / 2 - shift)
    return np.clip(extent / 2 + 0.5 - distances, 0, 1).astype(np.float32)


def peak(response: np.ndarray) -> tuple[int, int, float]:
    """The shift (x, y) in whole cells at which the response is highest, and its value there."""
    rows, columns = response.shape
    row, column = divmod(int(response.argmax()), columns)
    x = (column + columns // 2) % columns - columns // 2
    y = (row + rows // 2) % rows - rows // 2
    return x, y, response.item(row, column)


def refined_peak(response: np.ndarray, x: int, y: int) -> tuple[float, float]:
    """The shift (x, y) of a peak to a fraction of a cell, from a parabola along each axis."""
    value = response.item
    top = value(y, x)
    return (
        x + _sharpened(vertex(value(y, x - 1), top, value(y, x + 1))),
        y + _sharpened(vertex(value(y - 1, x), top, value(y + 1, x))),
    )


def _sharpened(offset: float) -> float:
    """A peak is more pointed than a parabola, whose top therefore lies too near the whole cell.

    The least offsets are the filter's own lopsidedness, and would move a box that should be still.
    """
    size = max(abs(offset) - 0.02, 0)
    return math.copysign(size * (1.8 - 1.58 * size), offset)


def vertex(before: float, middle: float, after: float, least_bend: float = 1e-9) -> float:
    """Where the parabola through three evenly spaced values peaks, from -1 to 1."""
    slope = (after - before) / 2
    return slope / max(2 * middle - before - after, abs(slope), least_bend)
