"""A glance at the middle of the window, against a search of all of it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from native_calls import needs_extension
from stage import Stage

from kcf_ros import PRESETS, Box, TrackerKCF
from kcf_ros.tracking.appearance.glance import Glancer
from kcf_ros.tracking.appearance.locator import Locator
from kcf_ros.tracking.appearance.model import Appearance
from kcf_ros.tracking.frames import LUMA, Frame, Levels
from kcf_ros.tracking.pose import Pose

STAGE, BOX = Stage(), Box(200, 150, 48, 40)
POSE = Pose.of(BOX)


def moved(dx, dy, box=BOX):
    return Frame(STAGE.frame(box._replace(x=box.x + dx, y=box.y + dy)), Levels(0, 255))


def started(box=BOX, **settings):
    locator = Locator(moved(0, 0, box), Pose.of(box), replace(PRESETS["fast"], **settings), None)
    last = locator.search(moved(3, 2, box), Pose.of(box))
    return locator, Glancer(locator, LUMA), last


@pytest.mark.parametrize("is_fused", [True, False])
@given(st.integers(16, 40), st.integers(24, 90), st.integers(-4, 4), st.integers(-4, 4))
def test_it_finds_what_the_whole_window_finds(is_fused, cells, width, dx, dy):
    box = BOX._replace(width=width)
    locator, glancer, last = started(box, template_cells=cells)
    if not is_fused:
        glancer._locator.fused_model = None
    frame, pose, last.strength = moved(dx, dy, box), Pose.of(box), 0
    (place, response), whole = (
        glancer.glance(frame, pose, last.strength, 1),
        locator.search(frame, pose),
    )
    assert place == pytest.approx(whole.pose, abs=1)
    assert response.max() == pytest.approx(whole.window.response.max(), 0.25)
    assert response.shape == whole.window.response.shape
    assert whole.window.response.flat[response.argmax()] > 0.9 * whole.window.response.max()
    assert np.count_nonzero(response) < 0.7 * response.size


@pytest.mark.parametrize("dx", [24, 40, 200])
def test_a_long_move_is_left_to_the_whole_search(dx):
    _, glancer, last = started()
    assert glancer.glance(moved(dx, 0), POSE, last.strength, 1) is None


def test_it_uses_what_the_filter_has_learnt_since():
    locator, glancer, last = started(colour_weight=0)
    frame, last.strength = moved(0, 0), 0
    assert glancer.glance(frame, POSE, last.strength, 1)[0] == pytest.approx(POSE, abs=1)
    locator.anchor(frame, POSE.shifted(10, 0), 1.0, 1.0)
    assert glancer.glance(frame, POSE, last.strength, 1)[0] == pytest.approx(
        POSE.shifted(10, 0), abs=2
    )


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
    _, before = glancer.glance(frame, POSE, last.strength, 1)
    locator.learn_at(frame, POSE.shifted(10, 0), 1.0)
    assert glancer.glance(frame, POSE, last.strength, 1)[1].max() != pytest.approx(
        before.max(), 0.01
    )
    locator.filter.revert(1.0)
    np.testing.assert_allclose(glancer.glance(frame, POSE, last.strength, 1)[1], before, atol=1e-4)


@needs_extension
@pytest.mark.parametrize(
    ("left", "dx", "strength", "is_taken"),
    [
        (200, 5, 1, True),
        (200, 5, 2, False),
        (200, 22, 0, False),
        (6, -3, 0, True),
        (6, -10, 0, False),
    ],
    ids=["clear", "weak", "far", "near the edge", "over the edge"],
)
def test_the_fused_glance_takes_what_the_python_takes(left, dx, strength, is_taken):
    box = BOX._replace(x=left)
    _, glancer, last = started(box)
    last.strength *= strength
    frame = Frame(moved(dx, 0, box).pixels * np.float32(2) + 9, Levels(9, 519))
    seen = glancer.glance(frame, Pose.of(box), last.strength, 1.1)
    glancer._locator.fused_model = None
    wanted = glancer.glance(frame, Pose.of(box), last.strength, 1.1)
    assert (seen is not None) == (wanted is not None) == is_taken
    if wanted:
        assert seen[0] == pytest.approx(wanted[0], abs=1e-3)
        assert seen[0].width == pytest.approx(1.1 * box.width)
        np.testing.assert_allclose(seen[1], wanted[1], atol=1e-5)


def test_a_filter_with_no_mask_glances_at_its_whole_window():
    _, glancer, last = started(solver="dual")
    last.strength = 0
    assert glancer.glance(moved(22, 0), POSE, last.strength, 1)[0] == pytest.approx(
        POSE.shifted(22, 0), abs=3
    )


@pytest.mark.parametrize(("train_every", "in_crowd"), [(2, 2), (3, 2), (10, 4), (30, 4)])
def test_a_crowd_leaves_fewer_frames_unlearnt(train_every, in_crowd):
    frame, settings = moved(0, 0), replace(PRESETS["fast"], train_every=train_every)
    appearance = Appearance(frame, POSE, settings, None, phase=0)
    skipped = []
    for _ in range(40):
        appearance.learn(frame, replace(appearance.examine(frame, POSE), score=8.0), 1, 1)
        skipped.append(appearance.skipped)
    assert max(skipped) == in_crowd - 1
