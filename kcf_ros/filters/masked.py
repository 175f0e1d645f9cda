"""A linear correlation filter that is zero outside the target, trained one frame at a time.

A small filter in a large window sees real background at every shift, where the paper's sees the
wrapped-around target, and it does not learn the scenery. The mask rules out a closed form, so each
frame takes one step instead: the paper's ridge regression is fitted to what the filter still gets
wrong, a share of that is added, and the sum is masked again.

`train`, `detect` and `locate` are the algorithm. The extension runs the same as fused steps.
"""

from __future__ import annotations

from copy import copy
from functools import lru_cache

import numpy as np

from kcf_ros.filters.fourier import Shape, coverage, cross_power, fft, peak, refined_peak
from kcf_ros.filters.small_dft import SmallDFT, centred_dft
from kcf_ros.native import fused, loops
from kcf_ros.native.arguments import NarrowFilter, Pair, Regression, TrainingSample

_FORGETTING = 0.01
# A step fits only the error, so it can be far larger than the rate of a running mean.
_STEP_PER_RATE = 22.0
_FIRST_STEPS = 4
# The mask takes most of each step away again. Below 2, a step is still sure to converge.
_FULL_STEP = 1.9
_ANCHOR_SETTLING = 0.5
# The first sample is the only one whose label is known to be right. Going over it again at each
# step keeps small errors of position from adding up.
_REPLAY = 0.17


def train(
    replayed: TrainingSample,
    latest: TrainingSample,
    problem: Regression,
    w_hat: np.ndarray,
    narrow: NarrowFilter | None,
) -> None:
    """Step the filter towards the ridge regression of each sample's error, then mask it."""
    down, across = np.fft.fftfreq(len(problem.y_hat))[:, None], np.fft.rfftfreq(problem.columns)
    for x_hat, (shift_x, shift_y), step in (replayed, latest):
        # Shifting the label is a phase ramp, and saves cutting a centred sample.
        y_hat = problem.y_hat * np.exp(2j * np.pi * (across * shift_x + down * shift_y))
        error = y_hat - cross_power(x_hat, w_hat)
        power = cross_power(x_hat, x_hat).real
        w_hat += x_hat * (step * error / (power + problem.penalty)).astype(np.complex64)
    w = np.empty((len(w_hat), *problem.mask.shape), np.float32)
    loops.inverse_dft(w_hat, problem.support.inverse_left, problem.support.inverse_right, w)
    w *= problem.mask
    loops.dft(w, problem.support.left, problem.support.right, w_hat)
    if narrow:
        loops.dft(w, narrow.support.left, narrow.support.right, narrow.w_hat)


def detect(w_hat: np.ndarray, z_hat: np.ndarray, dft: SmallDFT) -> np.ndarray:
    """Return the filter's response to each shift of z."""
    return dft.ifft(cross_power(w_hat, z_hat)[None])[0]


def locate(
    matches: np.ndarray, other_scores: np.ndarray | float, prior: np.ndarray
) -> tuple[np.ndarray, tuple[int, int], Pair]:
    """Return the whole response, and its peak (x, y) in whole cells and in fractions of a cell."""
    response = (matches + other_scores) * prior
    x, y, _ = peak(response)
    return response, (x, y), refined_peak(response, x, y)


class MaskedFilter:
    """`filters` holds the spectra of w, and of a settled copy that can undo recent learning."""

    def __init__(
        self, label: np.ndarray, support: tuple[float, float], regularization: float
    ) -> None:
        rows, columns = label.shape
        mask = _mask(label.shape, tuple(support))
        part = self._part = centred_dft(label.shape, mask.shape)
        penalty = regularization * rows * columns
        self._problem = Regression(fft(label), columns, penalty, part.matrices, mask)
        self._whole = centred_dft(label.shape, label.shape)
        self.matrices = self._whole.matrices
        self.filters = np.empty(0, np.complex64)
        self._narrow: MaskedFilter | None = None
        self._first: tuple[np.ndarray, Pair] | None = None

    def prepare(self, features: np.ndarray) -> np.ndarray:
        """Turn windowed features into the sample that `learn` and `respond` take."""
        return self._whole.fft(features)

    def learn(self, x_hat: np.ndarray, rate: float, shift: Pair = (0, 0)) -> None:
        """Learn from a sample whose target is `shift` (x, y) cells from the middle."""
        if self._first is None:
            self._first, self.filters = (x_hat, shift), np.zeros((2, *x_hat.shape), np.complex64)
            self._problem = self._problem._replace(penalty=self._problem.penalty * len(x_hat))
            for _ in range(_FIRST_STEPS):
                self._step(
                    TrainingSample(x_hat, shift, 0.0), TrainingSample(x_hat, shift, _FULL_STEP)
                )
            self.settle(1.0)
            return
        step = min(rate * _STEP_PER_RATE, _FULL_STEP)
        self._step(TrainingSample(*self._first, step * _REPLAY), TrainingSample(x_hat, shift, step))

    def anchor(self, x_hat: np.ndarray, share: float) -> None:
        """Fit a centred sample that is known to be right, in place of that share of the filter.

        It is replayed from now on, as the first one was.
        """
        self._first = x_hat, (0, 0)
        self.filters *= np.float32(1 - share)
        sample = TrainingSample(x_hat, (0, 0), _FULL_STEP)
        for _ in range(1 + int(share * _FIRST_STEPS / 2)):
            self._step(sample if share else sample._replace(step=0.0), sample)
        self.settle(max(share, _ANCHOR_SETTLING))

    def respond(self, z_hat: np.ndarray) -> np.ndarray:
        """The response to each shift of the sample."""
        return detect(self.filters[0], z_hat, self._whole)

    def respond_settled(self, z_hat: np.ndarray) -> np.ndarray:
        """The same for the settled filter, which a passing occluder has had no time to enter."""
        return detect(self.filters[-1], z_hat, self._whole)

    def settle(self, share: float) -> None:
        """Move the settled filter towards the present one."""
        loops.blend(self.filters[1], self.filters[0], share)

    def revert(self, share: float) -> None:
        """Move the present filter back towards the settled one."""
        loops.blend(self.filters[0], self.filters[1], share)
        self._copy_to_narrow()

    def narrowed(self, shape: Shape) -> MaskedFilter:
        """A filter for the middle of the window. It follows this one, and has no settled one."""
        narrow = self._narrow = copy(self)
        narrow._whole = centred_dft(shape, shape)
        narrow._part = centred_dft(shape, self._problem.mask.shape)
        narrow.matrices = narrow._whole.matrices
        spectra = 1, len(self.filters[0]), shape[0], shape[1] // 2 + 1
        narrow.filters = np.empty(spectra, np.complex64)
        self._copy_to_narrow()
        return narrow

    def _copy_to_narrow(self) -> None:
        """The filter is zero outside the mask, so nothing is lost."""
        if narrow := self._narrow:
            narrow.filters[0] = narrow._part.fft(self._part.ifft(self.filters[0]))

    def _step(self, replayed: TrainingSample, latest: TrainingSample) -> None:
        other = self._narrow
        narrow = NarrowFilter(other._part.matrices, other.filters[0]) if other else None
        step = fused.train_masked if fused else train
        step(replayed, latest, self._problem, self.filters[0], narrow)


@lru_cache(maxsize=128)
def _mask(shape: tuple[int, int], support: Pair) -> np.ndarray:
    """The share of the filter that each step keeps, on the cells where it is not zero."""
    down, across = coverage(shape[0], support[1]), coverage(shape[1], support[0])
    return np.outer(down[down > 0], across[across > 0]) * np.float32(1 - _FORGETTING)
