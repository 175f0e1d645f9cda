"""A linear correlation filter that is zero outside the target, trained one frame at a time.

A small filter in a large window sees real background at every shift, where the paper's sees the
wrapped-around target, and it does not learn the scenery. The mask rules out a closed form, so each
frame takes one step instead: the paper's ridge regression is fitted to what the filter still gets
wrong, a share of that is added, and the sum is masked again.
"""

from __future__ import annotations

import numpy as np

from kcf_ros.filters.fourier import coverage, cross_power, cyclic_shifts, fft, ifft
from kcf_ros.native import loops

_FORGETTING = 0.01
# A step fits only the error, so it can be far larger than the rate of a running mean.
_STEP_PER_RATE = 22.0
_FIRST_STEPS = 8


class MaskedFilter:
    """The filter w, and a settled copy that follows it slowly and can undo recent learning."""

    def __init__(
        self, label: np.ndarray, support: tuple[float, float], regularization: float
    ) -> None:
        rows, columns = self._shape = label.shape
        self._y_hat = fft(label)
        self._penalty = regularization * rows * columns
        mask = np.outer(coverage(rows, support[1]), coverage(columns, support[0]))
        self._mask = mask * np.float32(1 - _FORGETTING)
        self._ramp_x = (2j * np.pi * np.arange(columns // 2 + 1) / columns).astype(np.complex64)
        self._ramp_y = (2j * np.pi * cyclic_shifts(rows) / rows).astype(np.complex64)[:, None]
        self._w_hat = self._settled_hat = np.empty(0, np.complex64)

    def prepare(self, features: np.ndarray) -> np.ndarray:
        """Turn windowed features into the sample that `learn` and `respond` take."""
        return fft(features)

    def learn(self, x_hat: np.ndarray, rate: float, shift: tuple[float, float] = (0, 0)) -> None:
        """Learn from a sample whose target is `shift` (x, y) cells from the middle."""
        if self._w_hat.size:
            self._step(x_hat, min(rate * _STEP_PER_RATE, 1), shift)
            return
        self._w_hat = np.zeros_like(x_hat)
        for _ in range(_FIRST_STEPS):
            self._step(x_hat, 1, shift)
        self._settled_hat = self._w_hat.copy()

    def respond(self, z_hat: np.ndarray) -> np.ndarray:
        """The response to each shift of the sample."""
        return ifft(cross_power(self._w_hat, z_hat), self._shape)

    def respond_settled(self, z_hat: np.ndarray) -> np.ndarray:
        """The same for the settled filter, which a passing occluder has had no time to enter."""
        return ifft(cross_power(self._settled_hat, z_hat), self._shape)

    def settle(self, share: float) -> None:
        """Move the settled filter towards the present one."""
        loops.blend(self._settled_hat, self._w_hat, share)

    def revert(self, share: float) -> None:
        """Move the present filter back towards the settled one."""
        loops.blend(self._w_hat, self._settled_hat, share)

    def _step(self, x_hat: np.ndarray, size: float, shift: tuple[float, float]) -> None:
        # Shifting the label is a phase ramp, and saves cutting a centred sample.
        y_hat = self._y_hat * np.exp(self._ramp_x * shift[0]) * np.exp(self._ramp_y * shift[1])
        error = y_hat - cross_power(x_hat, self._w_hat)
        power = cross_power(x_hat, x_hat).real + self._penalty * len(x_hat)
        loops.add_product(x_hat, error * (size / power), self._w_hat)
        self._w_hat = fft(ifft(self._w_hat, self._shape) * self._mask)
