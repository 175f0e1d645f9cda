"""Each C++ loop against its twin, on every instruction set that this processor has."""

import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kcf_ros import native
from kcf_ros.filters.small_dft import SmallDFT
from kcf_ros.native import loops, twins

needs_extension = pytest.mark.skipif(not native.AVAILABLE, reason="the extension is not built")

MIX = (0.2, 0.5)
seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)
sides = st.integers(1, 40)
patch_sides = st.integers(8, 45) | st.just(530)
shares = st.floats(0, 1, width=32)
any_floats = st.floats(width=32)
positions = st.floats(-50, 90, width=32) | st.floats(-(2.0**100), 2.0**100, width=32)


def noise(rng, *shape):
    return rng.random(shape, np.float32)


def spectra(rng, *shape):
    return (noise(rng, *shape, 2) - 0.5).view(np.complex64)[..., 0].copy()


def leaves(value):
    """The arrays and numbers in nested arguments."""
    if isinstance(value, tuple | list):
        return [leaf for item in value for leaf in leaves(item)]
    return [] if value is None else [value]


def mapped(change, value):
    """Nested arguments, with `change` applied to each array and number."""
    if isinstance(value, tuple):
        return tuple(mapped(change, item) for item in value)
    return None if value is None else change(value)


def assert_twins_agree(name, *arguments, frame=None, tolerance=2e-5):
    """Run both on copies of the arrays, and compare what they return and what they write."""

    def copy(value):
        # A frame keeps its strides.
        return value.copy() if isinstance(value, np.ndarray) and value is not frame else value

    def run(module):
        own = mapped(copy, arguments)
        return leaves((getattr(module, name)(*own), own))

    with np.errstate(all="ignore"):
        expected = run(twins)
    for level in range(3):
        loops.limit_instruction_set(level)
        for result, wanted in zip(run(loops), expected, strict=True):
            np.testing.assert_allclose(result, wanted, rtol=tolerance, atol=tolerance)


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
        source = frame, 1 / 255, 0.0, MIX
        assert_twins_agree("sample", *source, placements, spread, out, frame=frame)

    @given(frames(), st.lists(any_floats, min_size=6, max_size=6))
    def test_sample_with_any_placement(self, frame, placement):
        out = np.empty((1, 3, 5, 7), np.float32)
        source = frame, 1 / 255, 0.0, MIX
        assert_twins_agree("sample", *source, np.array([placement], "f"), 1, out, frame=frame)

    @given(seeds, patch_sides, patch_sides, st.sampled_from([2, 256]))
    def test_hog(self, rng, rows, columns, grey_levels):
        patch = (rng.integers(0, grey_levels, (rows, columns)) / 255).astype(np.float32)
        assert_twins_agree("hog", patch, 1e-4, noise(rng, 31, rows // 4, columns // 4))

    @given(seeds, st.sampled_from([1, 3]), st.integers(8, 45), patch_sides, st.integers(1, 12))
    def test_cell_features(self, rng, planes, rows, columns, channels):
        projection = noise(rng, channels, 31) * (noise(rng, channels, 31) < 0.3)
        window = noise(rng, rows // 4, columns // 4)
        out = noise(rng, 2, channels + planes, *window.shape)
        patches = noise(rng, 2, planes, rows, columns)
        assert_twins_agree("cell_features", patches, MIX, projection, 0.01, 0.1, 0.2, window, out)

    @given(seeds, sides, sides | st.just(530), st.integers(1, 16), positions, positions, shares)
    def test_learn_colours(self, rng, rows, columns, levels, x, y, rate):
        core, box, outer = (tuple(size) for size in np.sort(noise(rng, 3, 2) * 200, 0).tolist())
        patch, counts = (
            noise(rng, rng.choice([1, 3]), rows, columns) * 1.2 - 0.1,
            noise(rng, *[levels] * 3, 2),
        )
        regions = (x, y), core, box, outer
        assert_twins_agree("learn_colours", patch, *regions, rate, counts, tolerance=1e-3)

    @given(seeds, st.integers(1, 10), st.integers(1, 10) | st.just(133), st.integers(1, 16))
    def test_colour_likelihood(self, rng, rows, columns, levels):
        patch = noise(rng, rng.choice([1, 3]), 4 * rows, 4 * columns)
        patch.flat[:3] = np.nan, np.inf, -1e30
        counts = noise(rng, levels, levels, levels, 2)
        assert_twins_agree("colour_likelihood", patch, counts, noise(rng, rows, columns))

    @given(seeds, sides, sides, sides)
    def test_cross_power_and_add_product(self, rng, channels, rows, columns):
        x, z = spectra(rng, 2, channels, rows, columns)
        assert_twins_agree("cross_power", x, z, spectra(rng, rows, columns))
        assert_twins_agree("add_product", x, spectra(rng, rows, columns), z)

    @given(seeds, sides, sides, sides)
    def test_squared_norm(self, rng, channels, rows, columns):
        assert_twins_agree("squared_norm", spectra(rng, channels, rows, columns // 2 + 1), columns)

    @given(seeds, sides, sides, sides, sides)
    def test_dft_and_its_inverse(self, rng, rows, columns, frequencies, width):
        planes, spectrum = noise(rng, 2, rows, columns), spectra(rng, 2, frequencies, width)
        left = noise(rng, 2 * (frequencies // 2 + 1), rows) / rows
        right = noise(rng, columns, 2 * width) / columns
        assert_twins_agree("dft", planes, left, right, spectrum)
        assert_twins_agree("inverse_dft", spectrum, left.T.copy(), right.T.copy(), planes)

    @given(seeds, sides, sides)
    def test_normalise_rows(self, rng, rows, columns):
        assert_twins_agree("normalise_rows", noise(rng, rows, columns))

    @given(seeds, st.sampled_from([noise, spectra]), sides, sides, shares)
    def test_blend(self, rng, values, rows, columns, rate):
        assert_twins_agree("blend", *values(rng, 2, 3, rows, columns), rate)


def view(rng, rows, columns, grey=False):
    """The first four arguments of a step that looks at a frame, for 3 channels of HOG."""
    dtype = rng.choice(["uint8", "uint16", "float32"])
    frame = rng.integers(0, 256, (200, 200, 1 if grey else 3)).astype(dtype)
    span = 2.0 * columns, 2.0 * rows
    pose = *rng.uniform(90, 110, 2), *(rng.uniform(0.5, 4) * np.array(span)), rng.normal()
    recipe = noise(rng, 3, 31) / 9, 0.01, 0.1, 0.3, noise(rng, rows, columns)
    return (frame, 1 / 255, 0.0, MIX), tuple(map(float, pose)), span, recipe


def search_call(rng, rows, columns, planes=3, needs_colour=None, grey=False):
    shape = 3 + planes, rows, columns // 2 + 1
    tables = noise(rng, 1, 1, 1, 2), noise(rng, rows, rows) / rows, noise(rng, columns, columns)
    return (
        *view(rng, rows, columns, grey),
        SmallDFT((rows, columns), np.arange(rows), np.arange(columns)).matrices,
        spectra(rng, 2, *shape),
        None if needs_colour is None else (*tables, 0.3, needs_colour),
        noise(rng, rows, columns),
        noise(rng, planes, 4 * rows, 4 * columns),
        spectra(rng, *shape),
        noise(rng, rows, columns),
        noise(rng, rows, columns),
    )


def training_call(rng, channels, rows, columns):
    first, second, w_hat = spectra(rng, 3, channels, rows, columns // 2 + 1)
    down, across = np.arange(rows // 3, rows), np.arange(columns // 2, columns)
    return (
        (first, (rng.normal(), 0.0), 0.1),
        (second, (-3.3, rng.normal()), rng.random()),
        spectra(rng, rows, columns // 2 + 1),
        columns,
        0.5,
        SmallDFT((rows, columns), down, across).matrices,
        noise(rng, len(down), len(across)),
        w_hat,
    )


def close_up_call(rng, rows, columns, count):
    changes, parts = noise(rng, count, 3) + 0.5, noise(rng, 4, rows * columns)
    means, out = noise(rng, 2, count, 4 * rows * columns) - 0.5
    return *view(rng, rows, columns), changes, parts, means, out


def close_up_lesson(rng, count, length):
    close_ups, first, means = noise(rng, 3, count, length)
    return close_ups, tuple(rng.normal(size=count).tolist()), 0.3, first, 0.1, means


@needs_extension
class TestFusedStepsAgainstTwins:
    cells = st.integers(2, 11)

    @pytest.mark.parametrize("needs_colour", [None, False, True])
    @given(seeds, cells, cells, st.sampled_from([1, 3]), st.booleans())
    def test_search_window(self, needs_colour, rng, rows, columns, planes, grey):
        call = search_call(rng, rows, columns, planes, needs_colour, grey)
        assert_twins_agree("search_window", *call, tolerance=1e-4)

    @given(seeds, st.integers(1, 14), sides, sides)
    def test_train_masked(self, rng, channels, rows, columns):
        assert_twins_agree("train_masked", *training_call(rng, channels, rows, columns))

    @given(seeds, cells, cells, st.integers(1, 7))
    def test_compare_close_ups(self, rng, rows, columns, count):
        assert_twins_agree("compare_close_ups", *close_up_call(rng, rows, columns, count))

    @given(seeds, st.integers(1, 7), sides)
    def test_learn_close_ups(self, rng, count, length):
        assert_twins_agree("learn_close_ups", *close_up_lesson(rng, count, length))

    def test_a_step_adds_to_the_time_spent_in_each_of_its_loops(self):
        before = loops.seconds_spent()
        loops.search_window(*valid_calls()["search_window"])
        after = loops.seconds_spent()
        assert {kind for kind in after if after[kind] > before[kind]} == {*twins.seconds_spent()}


def valid_calls():
    rng = np.random.default_rng(0)
    patch, counts, x = noise(rng, 3, 8, 12), noise(rng, 4, 4, 4, 2), spectra(rng, 2, 4, 3)
    projection, window = noise(rng, 2, 31), noise(rng, 2, 3)
    return {
        "sample": (noise(rng, 9, 9, 3), 1.0, 0.0, MIX, noise(rng, 1, 6), 1, noise(rng, 1, 3, 4, 4)),
        "hog": (patch[0], 0.1, noise(rng, 31, 2, 3)),
        "cell_features": (
            patch[None],
            MIX,
            projection,
            0.1,
            1.0,
            1.0,
            window,
            noise(rng, 1, 5, 2, 3),
        ),
        "learn_colours": (patch, (2.0, 2.0), (1.0, 1.0), (2.0, 2.0), (4.0, 4.0), 0.5, counts),
        "colour_likelihood": (patch, counts, window),
        "cross_power": (x, x, spectra(rng, 4, 3)),
        "add_product": (x, spectra(rng, 4, 3), x.copy()),
        "squared_norm": (x, 4),
        "dft": (patch, noise(rng, 10, 8), noise(rng, 12, 14), spectra(rng, 3, 8, 7)),
        "inverse_dft": (x, noise(rng, 3, 6), noise(rng, 6, 2), noise(rng, 2, 3, 2)),
        "normalise_rows": (window,),
        "blend": (x.copy(), x, 0.5),
        "search_window": search_call(rng, 4, 6, needs_colour=True),
        "train_masked": training_call(rng, 2, 4, 6),
        "compare_close_ups": close_up_call(rng, 2, 3, 3),
        "learn_close_ups": close_up_lesson(rng, 3, 5),
    }


@needs_extension
class TestArguments:
    def test_every_loop_has_a_twin_and_is_listed_here(self):
        names = {name for name in dir(loops) if not name.startswith("_")}
        assert names == {
            *valid_calls(),
            "instruction_set",
            "limit_instruction_set",
            "seconds_spent",
            "call_fft",
        }
        assert all(callable(getattr(twins, name)) for name in valid_calls())

    @pytest.mark.parametrize("name", valid_calls())
    @pytest.mark.parametrize(
        "spoil",
        [
            lambda array: None,
            lambda array: array.real.astype(np.int64),
            lambda array: array.astype(array.dtype.newbyteorder()),
            lambda array: array[None, None],
            lambda array: array[:0],
            lambda array: array.ravel(),
        ],
    )
    def test_a_wrong_array_is_refused(self, name, spoil):
        arguments = valid_calls()[name]
        getattr(loops, name)(*arguments)
        for array in (leaf for leaf in leaves(arguments) if isinstance(leaf, np.ndarray)):
            spoilt = mapped(lambda leaf, one=array: spoil(one) if leaf is one else leaf, arguments)
            with pytest.raises((TypeError, ValueError)):
                getattr(loops, name)(*spoilt)

    @pytest.mark.parametrize("name", valid_calls())
    @given(seeds, any_floats)
    def test_any_shapes_and_values_are_refused_or_stay_in_bounds(self, name, rng, odd_number):
        guarded, arguments = [], valid_calls()[name]
        # With many arguments, a higher chance would get nearly every call refused.
        chance = min(0.1, 0.5 / len(leaves(arguments)))

        def spoil(value):
            if isinstance(value, float):
                return odd_number if rng.random() < 0.5 else 9 * rng.normal()
            if isinstance(value, int):
                return value if rng.random() < 0.5 else int(rng.integers(-1, 10))
            shape = [
                side + (rng.random() < chance) * rng.choice([-1, 1, 4]) for side in value.shape
            ]
            memory = np.full(np.prod(shape) + 128, 7, value.dtype)
            guarded.append(memory)
            with np.errstate(invalid="ignore"):
                memory[64:-64] = rng.choice([odd_number, 0, 1, -5], memory.size - 128)
            return memory[64:-64].reshape(shape)

        try:
            getattr(loops, name)(*mapped(spoil, arguments))
        except ValueError as error:
            assert "must" in str(error)
        for memory in guarded:
            assert (memory[:64] == 7).all() and (memory[-64:] == 7).all()

    @pytest.mark.parametrize("module", [loops, twins])
    def test_a_librarys_result_and_errors_come_through(self, module):
        assert module.call_fft(np.fft.rfft, ([1, 1],)).tolist() == [2, 0]
        with pytest.raises(ValueError, match="data points"):
            module.call_fft(np.fft.rfft, ([],))

    def test_an_output_must_be_writable_contiguous_and_its_own(self):
        x = spectra(np.random.default_rng(0), 2, 4, 4)
        read_only = x[0].copy()
        read_only.flags.writeable = False
        for out, cause in ((read_only, "read-only"), (x[0].copy().T, "contig"), (x[0], "overlap")):
            with pytest.raises(ValueError, match=cause):
                loops.cross_power(x, x, out)
