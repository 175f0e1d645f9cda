"""The MOSSE filter, from the paper's appendix: linear ridge regression over many samples."""

from __future__ import annotations

import numpy as np

from kcf_ros.filters.fourier import Shape, cross_power, fft, ifft
from kcf_ros.native import loops


class PrimalFilter:
    """w_hat = sum(conj(x_hat) y_hat) / (sum(conj(x_hat) x_hat) + lambda), with fading sums.

    This is exact for one channel. Several channels share one denominator, which is exact for one
    sample. Products are divided by the patch's size, as the kernels' are.
    """

    def __init__(self, label: np.ndarray, regularization: float) -> None:
        self._shape: Shape = label.shape
        self._y_hat = fft(label)
        self._regularization = regularization
        self._sums: tuple[np.ndarray, np.ndarray] | None = None

    def prepare(self, features: np.ndarray) -> np.ndarray:
        """Turn windowed features into the sample that `learn` and `respond` take."""
        return fft(features)

    def learn(self, sample: np.ndarray, rate: float) -> None:
        """Add a sample with weight `rate`; the earlier ones share the rest."""
        power = cross_power(sample, sample)
        if self._sums is None:
            self._sums = sample.copy(), power
        else:
            loops.blend(self._sums[0], sample, rate)
            loops.blend(self._sums[1][None], power[None], rate)

    def respond(self, sample: np.ndarray) -> np.ndarray:
        """The response to each shift of the sample."""
        assert self._sums is not None
        x_hat, power = self._sums
        penalty = self._regularization * len(sample) * self._shape[0] * self._shape[1]
        return ifft(cross_power(x_hat, sample) * self._y_hat / (power.real + penalty), self._shape)
