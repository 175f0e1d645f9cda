"""Algorithm 1 of the paper: kernel ridge regression over all cyclic shifts of a patch.

A name that ends in `_hat` is a spectrum. Patches x and z come from `kernel.prepare`.
"""

from __future__ import annotations

import numpy as np

from kcf_ros.filters.fourier import fft, ifft
from kcf_ros.filters.kernels import Kernel
from kcf_ros.native import loops


def train(x: np.ndarray, y_hat: np.ndarray, kernel: Kernel, regularization: float) -> np.ndarray:
    """Return alpha_hat, the dual coefficients that map each shift of x to its label in y."""
    k_hat = kernel_correlation(x, x, kernel)
    # k is symmetric and positive definite: whatever else its spectrum holds is rounding.
    return y_hat / (np.abs(k_hat.real) + regularization)


def detect(alpha_hat: np.ndarray, x: np.ndarray, z: np.ndarray, kernel: Kernel) -> np.ndarray:
    """Return the response to each shift of z. Its peak is how far the target has moved."""
    k_hat = kernel_correlation(x, z, kernel)
    return ifft(alpha_hat * k_hat, kernel.shape)


def kernel_correlation(x: np.ndarray, z: np.ndarray, kernel: Kernel) -> np.ndarray:
    """Return k_hat, the spectrum of the kernel between x and each cyclic shift of z."""
    return kernel.correlation(x, z)


class DualFilter:
    """KCF and DCF: a template x and coefficients alpha, both running means over the frames."""

    def __init__(self, label: np.ndarray, kernel: Kernel, regularization: float) -> None:
        self._y_hat = fft(label)
        self._kernel = kernel
        self._regularization = regularization
        self._model: tuple[np.ndarray, np.ndarray] | None = None

    def prepare(self, features: np.ndarray) -> np.ndarray:
        """Turn windowed features into the sample that `learn` and `respond` take."""
        return self._kernel.prepare(features)

    def learn(self, sample: np.ndarray, rate: float) -> None:
        """Replace the share `rate` of the model with one trained on this sample."""
        alpha_hat = train(sample, self._y_hat, self._kernel, self._regularization)
        if self._model is None:
            self._model = alpha_hat, sample.copy()
        else:
            loops.blend(self._model[0][None], alpha_hat[None], rate)
            loops.blend(self._model[1], sample, rate)

    def respond(self, sample: np.ndarray) -> np.ndarray:
        """The response to each shift of the sample."""
        assert self._model is not None
        return detect(*self._model, sample, self._kernel)
