"""Arguments for the native functions, and the comparison of each with its twin."""

import numpy as np
import pytest
from hypothesis import strategies as st

from kcf_ros import native
from kcf_ros.filters.small_dft import SmallDFT
from kcf_ros.native import loops, twins
from kcf_ros.native.arguments import (
    Alignment,
    CloseUps,
    Colours,
    Earlier,
    GlanceRule,
    NarrowFilter,
    Recipe,
    Regression,
    Scenery,
    SideRule,
    TextureRule,
    TrainingSample,
    WindowModel,
    WindowOutputs,
)
from kcf_ros.tracking.pose import Pose

needs_extension = pytest.mark.skipif(not native.AVAILABLE, reason="the extension is not built")

MIX = (0.2, 0.5)
FRAGMENTS = 0.1, 2.0, 0.07, 0.5, 0.03
TEXTURE = TextureRule(0.6, 0.01, 0.4)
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
        return getattr(value, "_make", tuple)(mapped(change, item) for item in value)
    return None if value is None else change(value)


def assert_twins_agree(name, *arguments, twin=None, frame=None, tolerance=2e-5):
    """Run both on copies of the arrays, and compare what they return and what they write."""

    def copy(value):
        # A frame keeps its strides.
        return value.copy() if isinstance(value, np.ndarray) and value is not frame else value

    def run(function):
        own = mapped(copy, arguments)
        return leaves((function(*own), own))

    with np.errstate(all="ignore"):
        expected = run(twin or getattr(twins, name))
    for level in range(3):
        loops.limit_instruction_set(level)
        for result, wanted in zip(run(getattr(loops, name)), expected, strict=True):
            np.testing.assert_allclose(result, wanted, rtol=tolerance, atol=tolerance)


def view(rng, rows, columns):
    """A frame, a pose in it, a span and a recipe."""
    dtype = rng.choice(["int16", "uint16", "float32"])
    frame = rng.integers(0, 256, (200, 200, 3)).astype(dtype)
    span = 2.0 * columns, 2.0 * rows
    pose = *rng.uniform(90, 110, 2), *(rng.uniform(0.5, 4) * np.array(span)), rng.normal()
    recipe = Recipe(noise(rng, 11), 0.01, 0.1, 0.3, noise(rng, rows, columns))
    return (frame, 1 / 255, 0.0, MIX, None, (1.0, 1.0)), Pose(*map(float, pose)), span, recipe


def search_call(rng, rows, columns):
    shape = 15, rows, columns // 2 + 1
    tables = noise(rng, 1, 1, 1, 1, 2), noise(rng, rows, rows) / rows, noise(rng, columns, columns)
    source, pose, span, recipe = view(rng, rows, columns)
    matrices = SmallDFT((rows, columns), np.arange(rows), np.arange(columns)).matrices
    prior, response = noise(rng, 2, rows, columns)
    colours, patch = Colours(*tables, (1.5, 1.0), 0.3, True), noise(rng, 3, 4 * rows, 4 * columns)
    weights, grey, before, texture = noise(rng, 4, 2 * rows, 2 * columns)
    scenery = Scenery(Alignment(weights, 2), *tables[1:], 2.5, 0.01, 0.5)
    filters = spectra(rng, 2, *shape)
    model = WindowModel(span, recipe, matrices, filters, colours, prior, scenery, 0.1, TEXTURE)
    out, earlier = (
        WindowOutputs(patch, spectra(rng, *shape), response, grey, texture),
        Earlier(before, (0.7, -1.2), 0.4),
    )
    return source, pose, model, out, close_up_call(rng, 3, 4, 3)[2], earlier


def glance_call(rng, rows, columns):
    source, pose, model, out, *_ = search_call(rng, rows, columns)
    model = model._replace(scenery=())  # A glance does not read it.
    return source, pose, model, GlanceRule(MIX, 0.75, 0.5), 0.1, 1.01, out.response


def change_call(rng, rows, columns, reach):
    weights, grey, before = noise(rng, 3, 2 * rows, 2 * columns)
    earlier = Earlier(before, tuple(rng.normal(0, 4, 2).tolist()), 1.0)
    return earlier, grey, Alignment(weights, reach), noise(rng, rows, columns)


def training_call(rng, channels, rows, columns):
    first, second, w_hat = spectra(rng, 3, channels, rows, columns // 2 + 1)
    down, across = np.arange(rows // 3, rows), np.arange(columns // 2, columns)
    support = SmallDFT((rows, columns), down, across).matrices
    mask = noise(rng, len(down), len(across))
    narrow = SmallDFT(mask.shape, *map(np.arange, mask.shape))
    return (
        TrainingSample(first, (rng.normal(), 0.0), 0.1),
        TrainingSample(second, (-3.3, rng.normal()), rng.random()),
        Regression(spectra(rng, rows, columns // 2 + 1), columns, 0.5, support, mask),
        w_hat,
        NarrowFilter(narrow.matrices, narrow.fft(noise(rng, channels, *mask.shape))),
    )


def close_up_call(rng, rows, columns, count, taken=None):
    changes, parts = noise(rng, count, 3) + 0.5, noise(rng, 4, rows * columns)
    means, first, out = noise(rng, 3, count, 13 * rows * columns) - 0.5
    source, pose, span, recipe = view(rng, rows, columns)
    return source, pose, CloseUps(span, recipe, changes, parts, means, first, TEXTURE), out[:taken]


def sides_call(rng, planes, levels):
    source, pose, *_ = view(rng, 12, 9)
    counts = noise(rng, levels, levels, levels, 2) ** 4
    return source, pose, planes, counts, SideRule(3.0, *rng.uniform(0, 0.4, 3).tolist(), 4.0)


def native_function(name):
    """The searches take their model unchecked here, so that its arrays can be varied too."""

    def search_window(source, pose, model, *rest):
        return loops.search_window(source, pose, loops.check_window_model(model), *rest)

    def glance(source, pose, model, *rest):
        return loops.glance(source, pose, loops.check_window_model(model), *rest)

    return {"search_window": search_window, "glance": glance}.get(name) or getattr(loops, name)


def valid_calls():
    rng = np.random.default_rng(0)
    patch, counts, x = noise(rng, 3, 8, 12), noise(rng, 4, 4, 4, 3, 2), spectra(rng, 2, 4, 3)
    gains, window, texture = noise(rng, 11), noise(rng, 2, 3), noise(rng, 4, 6)
    regions = (2.0, 2.0), (1.0, 1.0), (2.0, 2.0), (4.0, 4.0)
    return {
        "sample": (
            noise(rng, 9, 9, 3),
            1.0,
            0.0,
            MIX,
            None,
            (1.0, 1.0),
            noise(rng, 1, 6),
            1,
            noise(rng, 1, 3, 4, 4),
        ),
        "decimate": (np.ones((5, 7, 3), np.uint8), np.zeros((3, 4, 3), np.uint8)),
        "stripe_histograms": (
            noise(rng, 2, 3, 2, 3),
            window,
            noise(rng, 3, 2, 3),
            (2, 3, 3.0, 0.1),
            noise(rng, 2, 2, 18),
        ),
        "overlapping": (noise(rng, 3, 4), 2),
        "phase_spectrum": (
            patch[:1],
            noise(rng, 8, 12),
            noise(rng, 10, 8),
            noise(rng, 12, 14),
            0.1,
            spectra(rng, 1, 8, 7),
        ),
        "hog": (patch[0], 0.1, noise(rng, 31, 2, 3)),
        "cell_features": (
            patch[None],
            MIX,
            gains,
            0.1,
            1.0,
            1.0,
            window,
            noise(rng, 1, 14, 2, 3),
        ),
        "measure_texture": (patch, TEXTURE, window, noise(rng, 4, 6), noise(rng, 2, 3)),
        "learn_colours": (patch, texture, *regions, 0.5, counts),
        "colour_likelihood": (patch, texture, counts, window),
        "own_colours": (noise(rng, 8, 8, 8, 2), 3.0, noise(rng, 512)),
        "describe_fragments": (noise(rng, 3, 5, 7), window, FRAGMENTS, noise(rng, 13, 6)),
        "fragment_likeness": (noise(rng, 13, 6), noise(rng, 2, 13, 6), window, (1.0, 2.0, 0.1)),
        "cross_power": (x, x, spectra(rng, 4, 3)),
        "squared_norm": (x, 4),
        "dft": (patch, noise(rng, 10, 8), noise(rng, 12, 14), spectra(rng, 3, 8, 7)),
        "inverse_dft": (x, noise(rng, 3, 6), noise(rng, 6, 2), noise(rng, 2, 3, 2)),
        "normalise_rows": (window,),
        "blend": (x.copy(), x, 0.5),
        "change_since": change_call(rng, 4, 6, 2),
        "check_window_model": search_call(rng, 4, 6)[2:3],
        "find_sides": sides_call(rng, 3, 4),
        "search_window": search_call(rng, 4, 6),
        "glance": glance_call(rng, 4, 6),
        "train_masked": training_call(rng, 2, 4, 6),
        "compare_close_ups": close_up_call(rng, 2, 3, 3),
    }
