import numpy as np
import pytest

from kcf_ros.filters.features import BUILT_IN, from_function


def ramp(dx, dy):
    y, x = np.indices((24, 24))
    return ((x * dx + y * dy) / 64).astype(np.float32)[None]


@pytest.mark.parametrize("signed_bin", range(18))
def test_a_ramp_votes_for_its_own_direction(signed_bin):
    angle = np.radians(20 * signed_bin + 7)
    cell = BUILT_IN["hog"].compute(ramp(np.cos(angle), np.sin(angle)))[:, 3, 3]
    expected = np.zeros(31)
    # All four normalisations are clipped at 0.2.
    expected[[signed_bin, 18 + signed_bin % 9]] = 0.5 * 4 * 0.2
    expected[27:] = 0.2357 * 0.2
    np.testing.assert_allclose(cell, expected, atol=1e-6)


@pytest.mark.parametrize("dy, signed_bin", [(1, 5), (-1, 14)])
def test_a_vertical_gradient_is_rounded_up(dy, signed_bin):
    assert BUILT_IN["hog"].compute(ramp(0, dy))[:18, 3, 3].argmax() == signed_bin


def test_a_function_gets_a_bgr_image_and_its_cell_size_is_found():
    features = from_function(lambda image: image[::2, ::2, 2])
    patch = np.random.default_rng(0).random((3, 8, 12), np.float32)
    assert features.cell == 2
    np.testing.assert_array_equal(features.compute(patch), patch[2:, ::2, ::2])


@pytest.mark.parametrize(
    "function, cause",
    [
        (lambda image: image.ravel(), "rows x columns"),
        (lambda image: image * np.nan, "NaN"),
        (lambda image: image.transpose(2, 0, 1), "square cells"),
    ],
)
def test_a_wrong_function_is_named(function, cause):
    with pytest.raises(ValueError, match=cause):
        from_function(function)
