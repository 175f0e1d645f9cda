"""The paper's kernels, each evaluated between a patch x and every cyclic shift of a patch z.

Patches are channels x rows x columns. Sums over them are divided by their number of values, so
that one bandwidth serves every patch size.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from kcf_ros.filters.fourier import Shape, cross_power, fft, ifft
from kcf_ros.native import loops


@dataclass
class Kernel(ABC):
    """A kernel on patches of `shape` cells."""

    shape: Shape

    def prepare(self, patch: np.ndarray) -> np.ndarray:
        """The form in which `correlation` takes a patch. It is linear, so models can be blended."""
        return fft(patch)

    @abstractmethod
    def correlation(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The spectrum of k, where k[shift] is the kernel of x and z moved back by that shift."""

    def _count(self, patch: np.ndarray) -> float:
        # NumPy 1 would turn float32 into float64 on meeting a large int.
        return float(len(patch) * self.shape[0] * self.shape[1])


class Linear(Kernel):
    """x . z, which never leaves the Fourier domain."""

    def correlation(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        return cross_power(x, z) * (1 / self._count(x))


@dataclass
class Polynomial(Kernel):
    """(x . z + offset) ** degree."""

    offset: float
    degree: int

    def correlation(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        products = ifft(cross_power(x, z), self.shape)
        return fft((products / self._count(x) + self.offset) ** self.degree)


@dataclass
class Gaussian(Kernel):
    """exp(-|x - z|^2 / sigma^2)."""

    sigma: float

    def correlation(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        xx = loops.squared_norm(x, self.shape[1])
        zz = xx if z is x else loops.squared_norm(z, self.shape[1])
        distances = np.maximum(xx + zz - 2 * ifft(cross_power(x, z), self.shape), 0)
        return fft(np.exp(distances * (-1 / (self.sigma**2 * self._count(x)))))


class Additive(Kernel):
    """A sum of one term for each pair of values. It takes only patches with no negative value."""

    def prepare(self, patch: np.ndarray) -> np.ndarray:
        if patch.min() < 0:
            raise ValueError("This kernel needs features with no negative value, such as HOG.")
        return patch.copy()


class Hellinger(Additive):
    """The sum of sqrt(x z): the linear kernel of the square roots, so the FFT still serves."""

    def correlation(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        return cross_power(fft(np.sqrt(x)), fft(np.sqrt(z))) * (1 / self._count(x))


class SlidingWindow(Additive):
    """A kernel with no Fourier form. Its cost grows with the square of the number of cells."""

    @abstractmethod
    def term(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The kernel of each pair of values."""

    def correlation(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        rows, columns = self.shape
        # With channels last, a row of each shifted window is one run of memory.
        x = np.ascontiguousarray(np.moveaxis(x, 0, -1))
        tiled = np.tile(np.moveaxis(z, 0, -1), (2, 2, 1))
        k = np.empty(self.shape, np.float32)
        for row, column in np.ndindex(rows, columns):
            k[row, column] = self.term(x, tiled[row : row + rows, column : column + columns]).sum()
        return fft(k / float(x.size))


class Intersection(SlidingWindow):
    """The sum of min(x, z)."""

    def term(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        return np.minimum(x, z)


class ChiSquared(SlidingWindow):
    """The sum of 2 x z / (x + z)."""

    def term(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        return 2 * x * z / (x + z + np.float32(1e-20))
