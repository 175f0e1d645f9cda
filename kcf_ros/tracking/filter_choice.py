"""Builds the filter that a tracker's settings name."""

from __future__ import annotations

import numpy as np

from kcf_ros.filters import kernels
from kcf_ros.filters.dual import DualFilter
from kcf_ros.filters.features import Features
from kcf_ros.filters.fourier import Shape
from kcf_ros.filters.masked import MaskedFilter
from kcf_ros.filters.primal import PrimalFilter
from kcf_ros.tracking.settings import Settings

_PLAIN_KERNELS: dict[str, type[kernels.Kernel]] = {
    "linear": kernels.Linear,
    "intersection": kernels.Intersection,
    "chi_squared": kernels.ChiSquared,
    "hellinger": kernels.Hellinger,
}


def make_filter(
    settings: Settings, label: np.ndarray, target: tuple[float, float]
) -> DualFilter | PrimalFilter | MaskedFilter:
    """The filter for this label and a target of (columns, rows). Kernels need the dual form."""
    if settings.kernel == "linear" and settings.solver == "masked":
        return MaskedFilter(label, target, settings.regularization)
    if settings.kernel == "linear" and settings.solver == "primal":
        return PrimalFilter(label, settings.regularization)
    return DualFilter(label, _make_kernel(settings, label.shape), settings.regularization)


def filter_settings(settings: Settings) -> tuple[object, ...]:
    """The settings that a filter and its window are made of. Each kernel uses only its own."""
    kernels = {
        "linear": settings.solver,
        "gaussian": settings.sigma,
        "polynomial": (settings.polynomial_offset, settings.polynomial_degree),
    }
    window = settings.padding, settings.template_cells, settings.colour_weight
    training = settings.label_bandwidth, settings.regularization
    return settings.kernel, kernels.get(settings.kernel), *window, *training


def most_cells(settings: Settings, features: Features) -> int:
    """The largest window, in cells, that keeps an update's time bounded."""
    if settings.kernel in ("intersection", "chi_squared"):
        return 48 * 48
    return (512 // features.cell) ** 2


def _make_kernel(settings: Settings, shape: Shape) -> kernels.Kernel:
    if settings.kernel == "gaussian":
        return kernels.Gaussian(shape, settings.sigma)
    if settings.kernel == "polynomial":
        return kernels.Polynomial(shape, settings.polynomial_offset, settings.polynomial_degree)
    return _PLAIN_KERNELS[settings.kernel](shape)
