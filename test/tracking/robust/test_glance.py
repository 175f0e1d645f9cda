"""A glance at the middle of the window, against a search of all of it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stage import Stage

from kcf_ros import PRESETS, Box, TrackerKCF
from kcf_ros.tracking.frames import Frame, Levels
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.glance import NarrowGlancer
from kcf_ros.tracking.robust.locator import Locator

STAGE, BOX = Stage(), Box(200, 150, 48, 40)
POSE = Pose.of(BOX)


def moved(dx, dy, box=BOX):
    return Frame(STAGE.frame(box._replace(x=box.x + dx, y=box.y + dy)), Levels(0, 255))


def started(box=BOX, **settings):
    locator = Locator(moved(0, 0, box), Pose.of(box), replace(PRESETS["fast"], **settings), None)
    last = locator.search(moved(3, 2, box), Pose.of(box))
    return locator, NarrowGlancer(locator, locator.filter), last


@pytest.mark.parametrize("is_fused", [True, False])
@given(st.integers(16, 40), st.integers(24, 90), st.integers(-4, 4), st.integers(-4, 4))
def test_it_finds_what_the_whole_window_finds(is_fused, cells, width, dx, dy):
    box = BOX._replace(width=width)
    locator, glancer, last = started(box, template_cells=cells)
    if not is_fused:
        glancer._locator._fused = None
    frame, pose, last.strength = moved(dx, dy, box), Pose.of(box), 0
    seen, whole = glancer.glance(frame, pose, last), locator.search(frame, pose)
    assert seen.pose == pytest.approx(whole.pose, abs=1)
    assert seen.strength == pytest.approx(whole.strength, 0.25)
    assert seen.response.shape == whole.window.response.shape
    assert whole.window.response.flat[seen.response.argmax()] > 0.9 * whole.window.response.max()
    assert np.count_nonzero(seen.response) < 0.7 * seen.response.size


@pytest.mark.parametrize("dx", [24, 40, 200])
def test_a_long_move_is_left_to_the_whole_search(dx):
    _, glancer, last = started()
    assert glancer.glance(moved(dx, 0), POSE, last) is None


def test_it_uses_what_the_filter_has_learnt_since():
    locator, glancer, last = started(colour_weight=0)
    frame, last.strength = moved(0, 0), 0
    assert glancer.glance(frame, POSE, last).pose == pytest.approx(POSE, abs=1)
    locator.anchor(frame, POSE.shifted(10, 0), 1.0, 1.0)
    assert glancer.glance(frame, POSE, last).pose == pytest.approx(POSE.shifted(10, 0), abs=2)


@pytest.mark.parametrize("padding", [0.1, 2.2, 5])
def test_every_response_has_one_shape(padding):
    tracker = TrackerKCF.create("fast", padding=padding)
    tracker.init(STAGE.frame(BOX), BOX)
    results = [tracker.track(moved(step // 2, 0).pixels) for step in range(30)]
    assert len({result.response.shape for result in results}) == 1
    assert results[-1].box.overlap(BOX._replace(x=BOX.x + 14)) > 0.6


def test_it_forgets_what_the_filter_has_undone():
    locator, glancer, last = started(colour_weight=0)
    frame, last.strength = moved(0, 0), 0
    before = glancer.glance(frame, POSE, last)
    locator.learn_at(frame, POSE.shifted(10, 0), 1.0)
    assert glancer.glance(frame, POSE, last).strength != pytest.approx(before.strength, 0.01)
    locator.filter.revert(1.0)
    np.testing.assert_allclose(
        glancer.glance(frame, POSE, last).response, before.response, atol=1e-4
    )
