"""Each fused step against its Python, on every instruction set that this processor has.

The search of a window is in tracking/appearance/test_locator.py.
"""

from hypothesis import given
from hypothesis import strategies as st
from native_calls import (
    assert_twins_agree,
    change_call,
    close_up_call,
    native_function,
    needs_extension,
    seeds,
    sides,
    sides_call,
    training_call,
    valid_calls,
)

from kcf_ros.filters import masked, movement
from kcf_ros.native import loops, twins
from kcf_ros.tracking.appearance import outline, template

pytestmark = needs_extension

cells = st.integers(2, 11)


@given(seeds, st.integers(1, 14), sides, sides)
def test_train_masked(rng, channels, rows, columns):
    assert_twins_agree(
        "train_masked", *training_call(rng, channels, rows, columns), twin=masked.train
    )


@given(seeds, cells, cells, st.integers(1, 7), st.integers(1, 7))
def test_compare_close_ups(rng, rows, columns, count, taken):
    assert_twins_agree(
        "compare_close_ups",
        *close_up_call(rng, rows, columns, count, taken),
        twin=template.compare_close_ups,
    )


@given(seeds, st.integers(4, 20), st.integers(4, 20), st.integers(0, 4))
def test_change_since(rng, rows, columns, reach):
    arguments = change_call(rng, rows, columns, reach)
    assert_twins_agree("change_since", *arguments, twin=movement.change_since, tolerance=2e-3)


@given(seeds, st.sampled_from([1, 3]), st.integers(1, 16))
def test_find_sides(rng, planes, levels):
    arguments = sides_call(rng, planes, levels)
    assert_twins_agree("find_sides", *arguments, twin=outline.find_sides, tolerance=2e-3)


def test_a_step_adds_to_the_time_spent_in_each_of_its_loops():
    before = loops.seconds_spent()
    native_function("search_window")(*valid_calls()["search_window"])
    after = loops.seconds_spent()
    assert {kind for kind in after if after[kind] > before[kind]} == {*twins.seconds_spent()}
