import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kcf_ros.filters import fourier
from kcf_ros.filters.masked import MaskedFilter
from kcf_ros.filters.small_dft import SmallDFT

shapes = st.tuples(st.integers(1, 40), st.integers(1, 40))


def planes(shape):
    return np.random.default_rng(0).random((3, *shape), np.float32) - 0.5


@pytest.mark.parametrize("private_module", [True, False])
def test_transforms_are_right_with_and_without_scipys_private_module(monkeypatch, private_module):
    if not private_module:
        monkeypatch.setattr(fourier, "_POCKETFFT", None)
    x = planes((6, 7))
    assert fourier.fft(x).dtype == np.complex64
    np.testing.assert_allclose(fourier.fft(x), np.fft.rfft2(x), atol=1e-5)
    np.testing.assert_allclose(fourier.ifft(fourier.fft(x), (6, 7)), x, atol=1e-6)


@given(shapes, st.integers(0, 3))
def test_the_small_dft_of_a_part_is_the_fft_of_the_padded_plane(shape, margin):
    rows, columns = (np.arange(min(margin, side - 1), side) for side in shape)
    part = np.s_[:, rows[0] :, columns[0] :]
    whole, padded = planes(shape), np.zeros((3, *shape), np.float32)
    padded[part] = whole[part]
    dft = SmallDFT(shape, rows, columns)
    np.testing.assert_allclose(dft.fft(whole[part].copy()), np.fft.rfft2(padded), atol=1e-4)
    np.testing.assert_allclose(dft.ifft(fourier.fft(whole)), whole[part], atol=1e-5)


@pytest.mark.parametrize("shift", [(0.3, -0.2), (-2.4, 3.1)])
def test_a_peak_is_found_between_cells(shift):
    y, x = fourier.cyclic_shifts(9)[:, None], fourier.cyclic_shifts(12)
    response = np.exp(-((x - shift[0]) ** 2) - (y - shift[1]) ** 2)  # as wide as a filter's
    cell = fourier.peak(response)[:2]
    assert fourier.refined_peak(response, *cell) == pytest.approx(shift, abs=0.05)


def test_the_masked_filter_follows_the_target_when_the_background_goes_the_other_way():
    scene = planes((24, 24))
    model = MaskedFilter(fourier.gaussian_label((24, 24), 0.8), (8, 8), 1e-3)
    model.learn(model.prepare(scene), 1.0)
    later = np.roll(scene, -3, axis=2)
    later[:, 10:18, 12:20] = scene[:, 8:16, 8:16]
    assert fourier.peak(model.respond(model.prepare(later)))[:2] == (4, 2)
