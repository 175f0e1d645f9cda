"""The reported box's sides follow the target's colours once its look has changed."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stage import Stage, follow, started, walk

from kcf_ros import Box
from kcf_ros.tracking.pose import Pose

shares = st.floats(-0.3, 0.5)


def play_stretching(preset, **settings):
    """A red thing, with a new pattern on each frame, turns from tall to wide on a green field."""
    stage, tracker = Stage(), None
    stage.backdrop[..., 2] *= 0.3
    pattern = stage.sprite
    for step, wider in enumerate(np.geomspace(0.75, 1.35, 60)):
        box = Box.around(250 + 2 * step, 240, 48 * wider, 48 / wider)
        stage.sprite = 0.3 * np.roll(pattern, 5 * step, (0, 1)) + (0, 0, 170)
        if tracker is None:
            tracker = started(stage.frame(box), box, preset, **settings)
        else:
            result = tracker.track(stage.frame(box))
    return result, box


@pytest.mark.parametrize("preset", ["robust", "fast"])
def test_the_box_takes_the_shape_of_a_target_that_changes(preset):
    fitted, truth = play_stretching(preset)
    plain, _ = play_stretching(preset, scale_outline=False)
    assert fitted.ok and fitted.box.overlap(truth) > plain.box.overlap(truth) + 0.1
    assert plain.box.width / plain.box.height == pytest.approx(0.75**2, abs=0.02)
    assert fitted.turned_box.box() == fitted.box


def test_a_fixed_size_stays_fixed():
    result, _ = play_stretching("fast", scale_enabled=False)
    assert result.box[2:] == pytest.approx((36, 64))


@pytest.mark.parametrize("preset", ["robust", "fast"])
def test_a_target_that_keeps_its_look_keeps_its_shape(preset):
    _, results = follow(Stage(), walk(40), preset)
    assert all(each.box.width / each.box.height == pytest.approx(1.2, 0.02) for each in results)


@given(st.sampled_from([0, 0.1, -0.15, 1.5, 3.0]), shares, shares, shares, shares)
def test_reframing_moves_the_sides_of_the_upright_box(angle, right, left, bottom, top):
    pose = Pose(100, 80, 40, 44, angle)
    x, y, width, height = pose.box()
    wanted = (
        x - left * width,
        y - top * height,
        (1 + right + left) * width,
        (1 + bottom + top) * height,
    )
    assert pose.reframed(pose.reframing(right, left, bottom, top)).box() == pytest.approx(wanted)
