"""Twins of the transforms and of the element-wise loops."""

from __future__ import annotations

import numpy as np


def cross_power(x: np.ndarray, z: np.ndarray, out: np.ndarray) -> None:
    """The sum over channels of conj(x) * z."""
    np.sum(x.conj() * z, axis=0, out=out)


def dft(planes: np.ndarray, left: np.ndarray, right: np.ndarray, out: np.ndarray) -> None:
    """Half spectra, from the matrices that `filters.small_dft` builds."""
    waves = (left @ (planes @ right)).view(np.complex64)
    cosines, sines = waves[:, ::2], waves[:, 1::2]
    frequencies = np.arange(cosines.shape[1])
    out[:, -frequencies] = cosines + 1j * sines
    out[:, frequencies] = cosines - 1j * sines


def inverse_dft(spectra: np.ndarray, left: np.ndarray, right: np.ndarray, out: np.ndarray) -> None:
    """Real planes, from the matrices that `filters.small_dft` builds."""
    frequencies = np.arange(left.shape[1] // 2)
    ahead, behind = spectra[:, frequencies], spectra[:, -frequencies]
    waves = np.empty((len(spectra), left.shape[1], spectra.shape[2]), np.complex64)
    waves[:, ::2], waves[:, 1::2] = ahead + behind, 1j * (ahead - behind)
    out[...] = left @ waves.view(np.float32) @ right


def squared_norm(spectrum: np.ndarray, columns: int) -> float:
    """The sum of squares of the planes, `columns` wide, that have these half spectra."""
    power = (spectrum.real**2 + spectrum.imag**2).sum(axis=(0, 1), dtype=np.float64)
    mirrored = power[1 : (columns + 1) // 2]
    return float(power.sum() + mirrored.sum()) / (spectrum.shape[1] * columns)


def normalise_rows(rows: np.ndarray) -> None:
    """Scale each row to unit length, unless it is all but zero."""
    rows /= np.sqrt(np.square(rows).sum(axis=1, keepdims=True) + 1e-6)


def blend(model: np.ndarray, fresh: np.ndarray, rate: float) -> None:
    """Move `model` the share `rate` of the way to `fresh`."""
    model += np.float32(rate) * (fresh - model)


def phase_spectrum(
    plane: np.ndarray,
    window: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
    floor: float,
    out: np.ndarray,
) -> None:
    """The `dft` of a stack of one plane, less its mean and windowed, with magnitudes of about 1."""
    dft((plane - plane.mean()) * window, left, right, out)
    out /= np.abs(out) + floor
