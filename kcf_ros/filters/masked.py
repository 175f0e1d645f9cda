"""A linear correlation filter that is zero outside the target, trained one frame at a time.

A small filter in a large window sees real background at every shift, where the paper's sees the
wrapped-around target, and it does not learn the scenery. The mask rules out a closed form, so each
frame takes one step instead: the paper's ridge regression is fitted to what the filter still gets
wrong, a share of that is added, and the sum is masked again. `native.twins.train_masked`
has the formulas.
"""

from __future__ import annotations

import numpy as np

from kcf_ros.filters.fourier import coverage, cross_power, fft
from kcf_ros.filters.small_dft import SmallDFT
from kcf_ros.native import loops
from kcf_ros.native.twins.steps import Lesson

_FORGETTING = 0.01
# A step fits only the error, so it can be far larger than the rate of a running mean.
_STEP_PER_RATE = 22.0
_FIRST_STEPS = 8
# The first sample is the only one whose label is known to be right. Going over it again at each
# step keeps small errors of position from adding up.
_REPLAY = 0.12


class MaskedFilter:
    """`filters` holds the spectra of w, and of a settled copy that can undo recent learning."""

    def __init__(
        self, label: np.ndarray, support: tuple[float, float], regularization: float
    ) -> None:
        rows, columns = label.shape
        self._y_hat = fft(label)
        self._columns = columns
        self._penalty = regularization * rows * columns
        down, across = coverage(rows, support[1]), coverage(columns, support[0])
        self._mask = np.outer(down[down > 0], across[across > 0]) * np.float32(1 - _FORGETTING)
        self._whole = SmallDFT(label.shape, np.arange(rows), np.arange(columns))
        self._support = SmallDFT(label.shape, np.flatnonzero(down), np.flatnonzero(across))
        self.matrices = self._whole.matrices
        self.filters = np.empty(0, np.complex64)
        self._first: tuple[np.ndarray, tuple[float, float]] | None = None

    def prepare(self, features: np.ndarray) -> np.ndarray:
        """Turn windowed features into the sample that `learn` and `respond` take."""
        return self._whole.fft(features)

    def learn(self, x_hat: np.ndarray, rate: float, shift: tuple[float, float] = (0, 0)) -> None:
        """Learn from a sample whose target is `shift` (x, y) cells from the middle."""
        if self._first is None:
            self._first, self.filters = (x_hat, shift), np.zeros((2, *x_hat.shape), np.complex64)
            for _ in range(_FIRST_STEPS):
                self._step((x_hat, shift, 0.0), (x_hat, shift, 1.0))
            self.settle(1.0)
            return
        size = min(rate * _STEP_PER_RATE, 1)
        self._step((*self._first, size * _REPLAY), (x_hat, shift, size))

    def respond(self, z_hat: np.ndarray) -> np.ndarray:
        """The response to each shift of the sample."""
        return self._whole.ifft(cross_power(self.filters[0], z_hat)[None])[0]

    def respond_settled(self, z_hat: np.ndarray) -> np.ndarray:
        """The same for the settled filter, which a passing occluder has had no time to enter."""
        return self._whole.ifft(cross_power(self.filters[1], z_hat)[None])[0]

    def settle(self, share: float) -> None:
        """Move the settled filter towards the present one."""
        loops.blend(self.filters[1], self.filters[0], share)

    def revert(self, share: float) -> None:
        """Move the present filter back towards the settled one."""
        loops.blend(self.filters[0], self.filters[1], share)

    def _step(self, replayed: Lesson, lesson: Lesson) -> None:
        w_hat = self.filters[0]
        ridge = self._y_hat, self._columns, self._penalty * len(w_hat)
        loops.train_masked(replayed, lesson, *ridge, self._support.matrices, self._mask, w_hat)
