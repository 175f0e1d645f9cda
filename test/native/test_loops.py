"""Each C++ loop against its twin, on every instruction set that this processor has."""

import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from native_calls import (
    FRAGMENTS,
    MIX,
    TEXTURE,
    any_floats,
    assert_twins_agree,
    needs_extension,
    noise,
    seeds,
    sides,
    spectra,
)

from kcf_ros import native
from kcf_ros.filters.small_dft import centred_dft

patch_sides = st.integers(8, 45) | st.just(530)
shares = st.floats(0, 1, width=32)
positions = st.floats(-50, 90, width=32) | st.floats(-(2.0**100), 2.0**100, width=32)


@st.composite
def frames(draw):
    rng = draw(seeds)
    dtype = draw(st.sampled_from(["uint8"] * 4 + ["uint16", "int16", "float32", "float64"]))
    channels = draw(st.sampled_from([(), (1,), (3,), (3,), (4,)]))
    frame = rng.integers(0, 256, (draw(sides), draw(sides), *channels)).astype(dtype)
    if frame.dtype.kind == "f":
        frame.flat[rng.integers(frame.size, size=3)] = np.nan, np.inf, -np.inf
    view = draw(
        st.sampled_from(
            [
                lambda: frame,
                lambda: frame[..., ::-1],
                lambda: frame[::-1, ::-1],
                lambda: frame[::2, ::3],
                lambda: frame[..., :3],
                lambda: frame[..., 2::-1],
                lambda: frame.swapaxes(0, 1),
                lambda: np.asfortranarray(frame),
                lambda: np.broadcast_to(frame[:1], frame.shape),
                lambda: np.frombuffer(b"-" + frame.tobytes(), dtype, offset=1).reshape(frame.shape),
            ]
        )
    )
    return view()


def some_light(rng):
    return (*rng.uniform(0.5, 1.5, 3), *rng.uniform(-0.2, 0.2, 3)) if rng.integers(2) else None


def some_source(frame, rng):
    zoom = (1.0, 1.0) if rng.integers(2) else (0.5, 0.5)
    return frame, 1 / 255, 0.0, MIX, some_light(rng), zoom


@pytest.mark.skipif(not os.environ.get("CI"), reason="only CI must have a compiler")
def test_the_extension_is_built():
    assert native.AVAILABLE
    assert native.instruction_set() != "numpy"


@needs_extension
class TestAgainstTwins:
    @pytest.mark.parametrize("planes", [1, 3])
    @pytest.mark.parametrize("spread", [1, 2, 7])
    @given(frames(), positions, positions, seeds, sides, sides | st.just(300))
    def test_sample(self, planes, spread, frame, x, y, rng, rows, columns):
        placements = rng.normal(0, 1.5, (2, 6)).astype(np.float32)
        placements[0, :2] = x, y
        out = noise(rng, 2, planes, rows, columns)
        assert_twins_agree("sample", *some_source(frame, rng), placements, spread, out, frame=frame)

    @pytest.mark.parametrize("planes", [1, 3])
    @given(frames(), positions, positions, seeds, sides, sides, st.integers(1, 3))
    def test_sample_upright(self, planes, frame, x, y, rng, rows, columns, spread):
        across, down = rng.uniform(-0.5, 5, 2)
        placements = np.array([[x, y, across, 0, 0, down], [20, 20, across, 0, 0, down]], "f")
        out = noise(rng, 2, planes, rows, columns)
        assert_twins_agree("sample", *some_source(frame, rng), placements, spread, out, frame=frame)

    @given(seeds, sides, sides, st.integers(1, 2), st.sampled_from([3, 4]))
    def test_an_upright_patch_is_the_same_from_any_layout(self, rng, rows, columns, spread, depth):
        frame = rng.integers(0, 256, (60, 90, depth), np.uint8)
        x, y, across, down = rng.uniform(0.2, 1, 4) * (90, 60, 4, 4)
        placement = np.array([[x, y, across, 0, 0, down]], "f")
        patches = np.empty((2, 1, 3, rows, columns), np.float32)
        for layout, patch in zip((frame, np.asfortranarray(frame)), patches, strict=True):
            native.loops.sample(layout, 1 / 255, 0.0, MIX, None, (1, 1), placement, spread, patch)
        np.testing.assert_array_equal(*patches)

    @given(frames(), st.lists(any_floats, min_size=6, max_size=6))
    def test_sample_with_any_placement(self, frame, placement):
        out = np.empty((1, 3, 5, 7), np.float32)
        source = frame, 1 / 255, 0.0, MIX, None, (1, 1)
        assert_twins_agree("sample", *source, np.array([placement], "f"), 1, out, frame=frame)

    @given(seeds, sides, sides | st.just(301), st.integers(0, 3))
    def test_decimate(self, rng, rows, columns, margin):
        frame = rng.integers(0, 256, (rows, columns + margin, 3), np.uint8)[:, :columns]
        assert_twins_agree("decimate", frame, np.zeros_like(frame[::2, ::2]), frame=frame)

    @given(seeds, st.integers(1, 3), st.integers(1, 6), st.integers(1, 256))
    def test_stripe_histograms(self, rng, count, stripes, pixels):
        # A few colours, and no dither to speak of, leave no bin to rounding.
        colours = np.float32([[0.1, 0.2, 0.9], [0.5, 0.5, 0.5], [0.8, 0.3, 0.1], [0, 0, 0]])
        picked = colours[rng.integers(4, size=(count, stripes, pixels))]
        dither = np.float32([0.11, -0.37])[rng.integers(2, size=(3, stripes, pixels))]
        arguments = picked.transpose(0, 3, 1, 2).copy(), noise(rng, stripes, pixels), dither
        out = noise(rng, count, stripes, 4 * 5 * 5)
        assert_twins_agree("stripe_histograms", *arguments, (4, 5, 3.0, 0.1), out)

    @given(seeds, st.integers(1, 30), st.integers(1, 4))
    def test_overlapping(self, rng, count, most):
        # Whole numbers make ties, of bottoms and of areas.
        boxes = rng.integers(1, 12, (count, 4)).astype(np.float32)
        assert_twins_agree("overlapping", boxes, most)

    @given(seeds, st.integers(2, 40), st.integers(2, 40))
    def test_phase_spectrum(self, rng, rows, columns):
        left, right, _, _ = centred_dft((rows, columns), (rows, columns)).matrices
        plane, window = noise(rng, 1, rows, columns), noise(rng, rows, columns)
        out = spectra(rng, 1, rows, columns // 2 + 1)
        assert_twins_agree("phase_spectrum", plane, window, left, right, 0.5, out, tolerance=1e-3)

    @given(seeds, patch_sides, patch_sides, st.sampled_from([2, 256]))
    def test_hog(self, rng, rows, columns, grey_levels):
        patch = (rng.integers(0, grey_levels, (rows, columns)) / 255).astype(np.float32)
        assert_twins_agree("hog", patch, 1e-4, noise(rng, 31, rows // 4, columns // 4))

    @given(seeds, st.sampled_from([1, 3]), st.integers(2, 11), st.integers(2, 40))
    def test_cell_features(self, rng, planes, rows, columns):
        gains, window = noise(rng, 11), noise(rng, rows, columns)
        out = noise(rng, 2, 11 + planes, rows, columns)
        patches = noise(rng, 2, planes, 4 * rows, 4 * columns)
        assert_twins_agree("cell_features", patches, MIX, gains, 3.0, 0.1, 0.2, window, out)

    @given(seeds, st.sampled_from([1, 3]), st.integers(2, 11), st.integers(2, 40))
    def test_measure_texture(self, rng, planes, rows, columns):
        patch, texture = (
            noise(rng, planes, 4 * rows, 4 * columns),
            noise(rng, 2 * rows, 2 * columns),
        )
        window, channel = noise(rng, 2, rows, columns)
        assert_twins_agree("measure_texture", patch, TEXTURE, window, texture, channel)

    @given(seeds, sides, sides | st.just(530), st.integers(1, 16), positions, positions, shares)
    def test_learn_colours(self, rng, rows, columns, levels, x, y, rate):
        rows, columns = rows + 1, columns + 1
        core, box, outer = (tuple(size) for size in np.sort(noise(rng, 3, 2) * 200, 0).tolist())
        patch, counts = (
            noise(rng, rng.choice([1, 3]), rows, columns) * 1.2 - 0.1,
            noise(rng, *[levels] * 3, rng.integers(1, 9), 2),
        )
        regions, texture = ((x, y), core, box, outer), noise(rng, rows // 2, columns // 2) * 1.2
        assert_twins_agree("learn_colours", patch, texture, *regions, rate, counts, tolerance=1e-3)

    @given(seeds, st.integers(1, 10), st.integers(1, 10) | st.just(133), st.integers(1, 16))
    def test_colour_likelihood(self, rng, rows, columns, levels):
        patch = noise(rng, rng.choice([1, 3]), 4 * rows, 4 * columns)
        patch.flat[:3] = np.nan, np.inf, -1e30
        texture = noise(rng, 2 * rows, 2 * columns)
        texture.flat[1:4] = np.nan, np.inf, -1e30
        counts = noise(rng, levels, levels, levels, rng.integers(1, 9), 2)
        assert_twins_agree("colour_likelihood", patch, texture, counts, noise(rng, rows, columns))

    @given(seeds, st.sampled_from([8, 16]), st.floats(0, 1))
    def test_own_colours(self, rng, levels, share):
        counts = noise(rng, levels, levels, levels, 2)
        assert_twins_agree("own_colours", counts * (counts < share), 3.0, noise(rng, 512))

    @given(seeds, sides, sides)
    def test_describe_fragments(self, rng, rows, columns):
        patch, weights = noise(rng, 3, 2 * rows + 1, 2 * columns + 1), noise(rng, rows, columns)
        out = noise(rng, 13, rows * columns)
        assert_twins_agree("describe_fragments", patch, weights / weights.sum(), FRAGMENTS, out)

    @given(seeds, st.integers(2, 20), st.integers(2, 20), st.integers(1, 3), st.integers(1, 5))
    def test_fragment_likeness(self, rng, rows, columns, views, levels):
        # Whole numbers leave no pick to rounding, and make many ties.
        seen, *known = rng.integers(levels, size=(1 + views, 13, rows * columns)).astype(np.float32)
        weights = noise(rng, rows, columns) * (noise(rng, rows, columns) < 0.7)
        assert_twins_agree("fragment_likeness", seen, np.array(known), weights, (1.5, 0.5, 5.5))

    @given(seeds, sides, sides, sides)
    def test_cross_power(self, rng, channels, rows, columns):
        x, z = spectra(rng, 2, channels, rows, columns)
        assert_twins_agree("cross_power", x, z, spectra(rng, rows, columns))

    @given(seeds, sides, sides, sides)
    def test_squared_norm(self, rng, channels, rows, columns):
        assert_twins_agree("squared_norm", spectra(rng, channels, rows, columns // 2 + 1), columns)

    @pytest.mark.parametrize("rows_left_out", [0, 1, 6])
    @given(seeds, sides, sides, sides)
    def test_dft_and_its_inverse(self, rows_left_out, rng, rows, columns, width):
        frequencies = rows + rows_left_out
        planes, spectrum = noise(rng, 2, rows, columns), spectra(rng, 2, frequencies, width)
        left = centred_dft((frequencies, 1), (rows, 1)).matrices.left / rows
        right = noise(rng, columns, 2 * width) / columns
        assert_twins_agree("dft", planes, left, right, spectrum)
        assert_twins_agree("inverse_dft", spectrum, left.T.copy(), right.T.copy(), planes)

    @given(seeds, sides, sides)
    def test_normalise_rows(self, rng, rows, columns):
        assert_twins_agree("normalise_rows", noise(rng, rows, columns))

    @given(seeds, st.sampled_from([noise, spectra]), sides, sides, shares)
    def test_blend(self, rng, values, rows, columns, rate):
        assert_twins_agree("blend", *values(rng, 2, 3, rows, columns), rate)


@needs_extension
@given(seeds, sides, sides, sides)
def test_avx2_rounds_each_product_of_the_papers_correlation(rng, channels, rows, columns):
    x, z = spectra(rng, 2, channels, rows, columns)
    powers = spectra(rng, 2, rows, columns)
    for level, power in enumerate(powers):
        native.loops.limit_instruction_set(level)
        native.loops.cross_power(x, z, power)
    native.loops.limit_instruction_set(2)
    np.testing.assert_array_equal(*powers)
