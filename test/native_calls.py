"""Arguments for the native functions, and the comparison of each with its twin."""

import numpy as np
import pytest
from hypothesis import strategies as st

from kcf_ros import native
from kcf_ros.filters.small_dft import SmallDFT
from kcf_ros.native import loops, twins

needs_extension = pytest.mark.skipif(not native.AVAILABLE, reason="the extension is not built")

MIX = (0.2, 0.5)
seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)
sides = st.integers(1, 40)
any_floats = st.floats(width=32)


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


def view(rng, rows, columns, grey=False):
    """The first four arguments of a step that looks at a frame, for 3 channels of HOG."""
    dtype = rng.choice(["int16", "uint16", "float32"])
    frame = rng.integers(0, 256, (200, 200, 1 if grey else 3)).astype(dtype)
    span = 2.0 * columns, 2.0 * rows
    pose = *rng.uniform(90, 110, 2), *(rng.uniform(0.5, 4) * np.array(span)), rng.normal()
    recipe = noise(rng, 3, 31) / 9, 0.01, 0.1, 0.3, noise(rng, rows, columns)
    return (frame, 1 / 255, 0.0, MIX), tuple(map(float, pose)), span, recipe


def search_call(rng, rows, columns, planes=3, needs_colour=None, grey=False, close_ups=True):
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
        close_up_call(rng, 3, 4, 3)[2] if close_ups else None,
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
    source, pose, span, recipe = view(rng, rows, columns)
    return source, pose, (span, recipe, changes, parts, means, out)


def close_up_lesson(rng, count, length):
    close_ups, first, means = noise(rng, 3, count, length)
    return close_ups, tuple(rng.normal(size=count).tolist()), 0.3, first, 0.1, means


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
