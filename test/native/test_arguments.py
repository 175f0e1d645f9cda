"""What the extension does with arguments that do not fit."""

import weakref

import numpy as np
import pytest
from hypothesis import given
from native_calls import (
    any_floats,
    leaves,
    mapped,
    native_function,
    needs_extension,
    seeds,
    spectra,
    valid_calls,
)

from kcf_ros.native import FUSED_STEPS, loops, twins

pytestmark = needs_extension


def test_every_loop_has_a_twin_and_is_listed_here():
    names = {name for name in dir(loops) if not name.startswith("_")}
    assert names == {
        *valid_calls(),
        "instruction_set",
        "limit_instruction_set",
        "seconds_spent",
        "call_fft",
    }
    assert all(callable(getattr(twins, name)) for name in valid_calls().keys() - {*FUSED_STEPS})


# A model's scenery is not read until a search, which the model is tested with.
@pytest.mark.parametrize("name", sorted(valid_calls().keys() - {"check_window_model"}))
@pytest.mark.parametrize(
    "spoil",
    [
        lambda array: "text",
        lambda array: array.real.astype(np.int64),
        lambda array: array.astype(np.result_type(array, np.uint16).newbyteorder()),
        lambda array: array[None, None],
        lambda array: array[:0],
        lambda array: array.ravel() if array.ndim > 1 else array[1:],
    ],
)
def test_a_wrong_array_is_refused(name, spoil):
    arguments = valid_calls()[name]
    native_function(name)(*arguments)
    for array in (leaf for leaf in leaves(arguments) if isinstance(leaf, np.ndarray)):
        spoilt = mapped(lambda leaf, one=array: spoil(one) if leaf is one else leaf, arguments)
        with pytest.raises((TypeError, ValueError)):
            native_function(name)(*spoilt)


@pytest.mark.parametrize("name", valid_calls())
@given(seeds, any_floats)
def test_any_shapes_and_values_are_refused_or_stay_in_bounds(name, rng, odd_number):
    guarded, arguments = [], valid_calls()[name]
    # With many arguments, a higher chance would get nearly every call refused.
    chance = min(0.1, 0.5 / len(leaves(arguments)))

    def spoil(value):
        if isinstance(value, float):
            return odd_number if rng.random() < 0.5 else 9 * rng.normal()
        if isinstance(value, int):
            return value if rng.random() < 0.5 else int(rng.integers(-1, 10))
        shape = [side + (rng.random() < chance) * rng.choice([-1, 1, 4]) for side in value.shape]
        memory = np.full(np.prod(shape) + 128, 7, value.dtype)
        guarded.append(memory)
        with np.errstate(invalid="ignore"):
            memory[64:-64] = rng.choice([odd_number, 0, 1, -5], memory.size - 128)
        return memory[64:-64].reshape(shape)

    try:
        native_function(name)(*mapped(spoil, arguments))
    except ValueError as error:
        assert "must" in str(error)
    for memory in guarded:
        assert (memory[:64] == 7).all() and (memory[-64:] == 7).all()


def test_a_search_takes_only_a_checked_model_which_holds_its_arrays_until_it_is_dropped():
    source, pose, model, *rest = valid_calls()["search_window"]
    with pytest.raises(TypeError, match="WindowModel"):
        loops.search_window(source, pose, model, *rest)
    checked, filters = loops.check_window_model(model), weakref.ref(model.filters)
    del model
    assert filters() is not None
    del checked
    assert filters() is None


@pytest.mark.parametrize("module", [loops, twins])
def test_a_librarys_result_and_errors_come_through(module):
    assert module.call_fft(np.fft.rfft, ([1, 1],)).tolist() == [2, 0]
    with pytest.raises(ValueError, match="data points"):
        module.call_fft(np.fft.rfft, ([],))


def test_an_output_must_be_writable_contiguous_and_its_own():
    x = spectra(np.random.default_rng(0), 2, 4, 4)
    read_only = x[0].copy()
    read_only.flags.writeable = False
    for out, cause in ((read_only, "read-only"), (x[0].copy().T, "contig"), (x[0], "overlap")):
        with pytest.raises(ValueError, match=cause):
            loops.cross_power(x, x, out)
