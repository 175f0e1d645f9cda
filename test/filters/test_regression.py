"""The Fourier formulas against the regression that they stand for, written out with matrices."""

import numpy as np
import pytest

from kcf_ros.filters import kernels
from kcf_ros.filters.dual import DualFilter, detect, kernel_correlation, train
from kcf_ros.filters.fourier import fft, gaussian_label, ifft, peak
from kcf_ros.filters.primal import PrimalFilter

SHAPES = [(4, 6), (5, 3)]
LAMBDA = 1e-2

# Each kernel, and its definition for one pair of patches.
KERNELS = {
    "linear": (kernels.Linear, lambda x, z: np.mean(x * z)),
    "gaussian": (
        lambda shape: kernels.Gaussian(shape, 0.5),
        lambda x, z: np.exp(-np.mean((x - z) ** 2) / 0.5**2),
    ),
    "polynomial": (
        lambda shape: kernels.Polynomial(shape, 1.0, 7),
        lambda x, z: (np.mean(x * z) + 1) ** 7,
    ),
    "intersection": (kernels.Intersection, lambda x, z: np.mean(np.minimum(x, z))),
    "chi_squared": (kernels.ChiSquared, lambda x, z: np.mean(2 * x * z / (x + z))),
    "hellinger": (kernels.Hellinger, lambda x, z: np.mean(np.sqrt(x * z))),
}
every_kernel = pytest.mark.parametrize("make, definition", KERNELS.values(), ids=KERNELS)
every_shape = pytest.mark.parametrize("shape", SHAPES)


def patches(count, channels, shape):
    return np.random.default_rng(1).random((count, channels, *shape), np.float32)


def all_shifts(patch):
    """The patch moved back by each shift, in the order of a response's values."""
    return [np.roll(patch, (-y, -x), (1, 2)).astype(float) for y, x in np.ndindex(patch.shape[1:])]


def kernel_matrix(definition, x, z):
    return np.array([[definition(a, b) for b in all_shifts(z)] for a in all_shifts(x)])


@every_kernel
@every_shape
def test_kernel_correlation_is_the_kernel_of_each_shift(make, definition, shape):
    x, z = patches(2, 3, shape)
    kernel = make(shape)
    k = ifft(kernel_correlation(kernel.prepare(x), kernel.prepare(z), kernel), shape)
    np.testing.assert_allclose(k.ravel(), kernel_matrix(definition, x, z)[0], rtol=1e-5)


@every_kernel
@every_shape
def test_theorem_1_the_kernel_matrix_is_circulant(make, definition, shape):
    (x,) = patches(1, 3, shape)
    kernel = make(shape)
    k = ifft(kernel_correlation(kernel.prepare(x), kernel.prepare(x), kernel), shape)
    circulant = [np.roll(k, shift, (0, 1)).ravel() for shift in np.ndindex(shape)]
    np.testing.assert_allclose(circulant, kernel_matrix(definition, x, x), rtol=1e-5)


@every_kernel
@every_shape
def test_train_and_detect_are_kernel_ridge_regression(make, definition, shape):
    x, z = patches(2, 3, shape)
    y = gaussian_label(shape, 1.0)
    alpha = np.linalg.solve(kernel_matrix(definition, x, x) + LAMBDA * np.eye(y.size), y.ravel())

    kernel = make(shape)
    alpha_hat = train(kernel.prepare(x), fft(y), kernel, LAMBDA)
    response = detect(alpha_hat, kernel.prepare(x), kernel.prepare(z), kernel)
    np.testing.assert_allclose(ifft(alpha_hat, shape).ravel(), alpha, rtol=1e-3, atol=1e-4)
    np.testing.assert_allclose(response.ravel(), alpha @ kernel_matrix(definition, x, z), atol=1e-4)


@every_kernel
def test_the_response_peaks_where_the_patch_moved(make, definition):
    (x,) = patches(1, 3, (9, 12))
    model = DualFilter(gaussian_label((9, 12), 1.0), make((9, 12)), 1e-4)
    model.learn(model.prepare(x), 1.0)
    assert peak(model.respond(model.prepare(np.roll(x, (2, -3), (1, 2)))))[:2] == (-3, 2)


@every_shape
def test_single_channel_dcf_is_the_primal_filter(shape):
    x, z = patches(2, 1, shape)
    y = gaussian_label(shape, 1.0)
    responses = []
    for model in (DualFilter(y, kernels.Linear(shape), LAMBDA), PrimalFilter(y, LAMBDA)):
        model.learn(model.prepare(x), 1.0)
        responses.append(model.respond(model.prepare(z)))
    np.testing.assert_allclose(*responses, atol=1e-5)


@every_shape
def test_the_primal_filter_is_ridge_regression_over_all_samples(shape):
    *samples, z = patches(4, 1, shape)
    y = gaussian_label(shape, 1.0)
    model = PrimalFilter(y, LAMBDA)
    for count, sample in enumerate(samples, 1):
        model.learn(model.prepare(sample), 1 / count)

    data = np.array([shift.ravel() for sample in samples for shift in all_shifts(sample)])
    penalty = LAMBDA * len(data) * np.eye(y.size)
    w = np.linalg.solve(data.T @ data + penalty, data.T @ np.tile(y.ravel(), len(samples)))
    expected = [shift.ravel() @ w for shift in all_shifts(z)]
    np.testing.assert_allclose(model.respond(model.prepare(z)).ravel(), expected, atol=1e-5)


def test_additive_kernels_refuse_negative_features():
    with pytest.raises(ValueError, match="negative"):
        kernels.Intersection((4, 6)).prepare(patches(1, 1, (4, 6))[0] - 0.5)


@every_kernel
def test_a_large_patch_stays_in_single_precision(make, definition):
    kernel = make((4, 6))
    x = kernel.prepare(patches(1, 3000, (4, 6))[0])
    assert train(x, fft(gaussian_label((4, 6), 1.0)), kernel, LAMBDA).dtype == np.complex64
