"""A linear correlation filter that is zero outside the target, trained one frame at a time.

A small filter in a large window sees real background at every shift, where the paper's sees the
wrapped-around target, and it does not learn the scenery. The mask rules out a closed form, so each
frame takes one step instead: the paper's ridge regression is fitted to what the filter still gets
wrong, a share of that is added, and the sum is masked again.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcf_ros.filters.fourier import coverage, cross_power, cyclic_shifts, fft
from kcf_ros.filters.small_dft import SmallDFT
from kcf_ros.native import loops

_FORGETTING = 0.01
# A step fits only the error, so it can be far larger than the rate of a running mean.
_STEP_PER_RATE = 22.0
_FIRST_STEPS = 8
# The first sample is the only one whose label is known to be right. Going over it again at each
# step keeps small errors of position from adding up.
_REPLAY = 0.12


class _Lesson(NamedTuple):
    x_hat: np.ndarray
    y_hat: np.ndarray
    power: np.ndarray


class MaskedFilter:
    """The filter w, and a settled copy that follows it slowly and can undo recent learning."""

    def __init__(
        self, label: np.ndarray, support: tuple[float, float], regularization: float
    ) -> None:
        rows, columns = label.shape
        self._y_hat = fft(label)
        self._penalty = regularization * rows * columns
        down, across = coverage(rows, support[1]), coverage(columns, support[0])
        self._mask = np.outer(down[down > 0], across[across > 0]) * np.float32(1 - _FORGETTING)
        self._whole = SmallDFT(label.shape, np.arange(rows), np.arange(columns))
        self._support = SmallDFT(label.shape, np.flatnonzero(down), np.flatnonzero(across))
        self._ramp_x = (2j * np.pi * np.arange(columns // 2 + 1) / columns).astype(np.complex64)
        self._ramp_y = (2j * np.pi * cyclic_shifts(rows) / rows).astype(np.complex64)[:, None]
        self._w_hat = self._settled_hat = np.empty(0, np.complex64)
        self._first: _Lesson | None = None

    def prepare(self, features: np.ndarray) -> np.ndarray:
        """Turn windowed features into the sample that `learn` and `respond` take."""
        return self._whole.fft(features)

    def learn(self, x_hat: np.ndarray, rate: float, shift: tuple[float, float] = (0, 0)) -> None:
        """Learn from a sample whose target is `shift` (x, y) cells from the middle."""
        # Shifting the label is a phase ramp, and saves cutting a centred sample.
        y_hat = self._y_hat * np.exp(self._ramp_x * shift[0]) * np.exp(self._ramp_y * shift[1])
        power = cross_power(x_hat, x_hat).real + self._penalty * len(x_hat)
        lesson = _Lesson(x_hat, y_hat, power)
        if self._first is None:
            self._first, self._w_hat = lesson, np.zeros_like(x_hat)
            for _ in range(_FIRST_STEPS):
                self._step(lesson, 1.0)
                self._apply_mask()
            self._settled_hat = self._w_hat.copy()
            return
        size = min(rate * _STEP_PER_RATE, 1)
        self._step(self._first, size * _REPLAY)
        self._step(lesson, size)
        self._apply_mask()

    def respond(self, z_hat: np.ndarray) -> np.ndarray:
        """The response to each shift of the sample."""
        return self._whole.ifft(cross_power(self._w_hat, z_hat)[None])[0]

    def respond_settled(self, z_hat: np.ndarray) -> np.ndarray:
        """The same for the settled filter, which a passing occluder has had no time to enter."""
        return self._whole.ifft(cross_power(self._settled_hat, z_hat)[None])[0]

    def settle(self, share: float) -> None:
        """Move the settled filter towards the present one."""
        loops.blend(self._settled_hat, self._w_hat, share)

    def revert(self, share: float) -> None:
        """Move the present filter back towards the settled one."""
        loops.blend(self._w_hat, self._settled_hat, share)

    def _step(self, lesson: _Lesson, size: float) -> None:
        error = lesson.y_hat - cross_power(lesson.x_hat, self._w_hat)
        loops.add_product(lesson.x_hat, error * (size / lesson.power), self._w_hat)

    def _apply_mask(self) -> None:
        self._w_hat = self._support.fft(self._support.ifft(self._w_hat) * self._mask)
