"""Each fused step against its twin, on every instruction set that this processor has."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from native_calls import (
    assert_twins_agree,
    close_up_call,
    close_up_lesson,
    needs_extension,
    search_call,
    seeds,
    sides,
    training_call,
    valid_calls,
)

from kcf_ros.native import loops, twins
from kcf_ros.tracking.pose import Pose

pytestmark = needs_extension

cells = st.integers(2, 11)


@pytest.mark.parametrize("needs_colour", [None, False, True])
@given(seeds, cells, cells, st.sampled_from([1, 3]), st.booleans())
def test_search_window(needs_colour, rng, rows, columns, planes, grey):
    call = search_call(rng, rows, columns, planes, needs_colour, grey, close_ups=False)
    assert_twins_agree("search_window", *call, tolerance=1e-4)


@pytest.mark.parametrize("module", [loops, twins])
@given(seeds, cells, cells)
def test_search_window_compares_close_ups_at_its_peak(module, rng, rows, columns):
    # Each is held to itself: a peak that differs by rounding can change a gradient's orientation.
    source, pose, span, *_, close_ups = call = search_call(rng, rows, columns)
    _, (x, y), *_, comparison = module.search_window(*call)
    found = Pose(*pose).moved(4 * x / span[0], 4 * y / span[1])
    assert comparison == module.compare_close_ups(source, found, close_ups)


@given(seeds, st.integers(1, 14), sides, sides)
def test_train_masked(rng, channels, rows, columns):
    assert_twins_agree("train_masked", *training_call(rng, channels, rows, columns))


@given(seeds, cells, cells, st.integers(1, 7))
def test_compare_close_ups(rng, rows, columns, count):
    assert_twins_agree("compare_close_ups", *close_up_call(rng, rows, columns, count))


@given(seeds, st.integers(1, 7), sides)
def test_learn_close_ups(rng, count, length):
    assert_twins_agree("learn_close_ups", *close_up_lesson(rng, count, length))


def test_a_step_adds_to_the_time_spent_in_each_of_its_loops():
    before = loops.seconds_spent()
    loops.search_window(*valid_calls()["search_window"])
    after = loops.seconds_spent()
    assert {kind for kind in after if after[kind] > before[kind]} == {*twins.seconds_spent()}
