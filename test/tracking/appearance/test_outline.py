"""The reported box's sides follow the target's colours once its look has changed."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stage import Stage, follow, started, walk

from kcf_ros import Box
from kcf_ros.tracking.pose import Pose

shares = st.floats(-0.3, 0.5)


def play_changing(sizes, preset, seed, **settings):
    """A red thing, with a new pattern on each frame, takes these sizes on a green field."""
    stage, tracker = Stage(seed), None
    stage.backdrop[..., 2] *= 0.3
    pattern = stage.sprite
    for step, size in enumerate(sizes):
        box = Box.around(250 + 2 * step, 240, *size)
        stage.sprite = 0.3 * np.roll(pattern, 5 * step, (0, 1)) + (0, 0, 170)
        if tracker is None:
            tracker = started(stage.frame(box), box, preset, **settings)
        else:
            result = tracker.track(stage.frame(box))
    return result, box


def play_stretching(preset, seed=0, **settings):
    sizes = [(48 * wider, 48 / wider) for wider in np.geomspace(0.75, 1.35, 60)]
    return play_changing(sizes, preset, seed, **settings)


def test_the_size_keeps_up_with_a_target_that_changes_as_it_grows():
    sizes = [(side, side) for side in np.geomspace(48, 120, 80)]
    ends = [play_changing(sizes, "fast", seed) for seed in range(6)]
    assert np.mean([result.box.overlap(truth) for result, truth in ends]) > 0.6


@pytest.mark.parametrize("preset", ["robust", "fast"])
def test_the_box_takes_the_shape_of_a_target_that_changes(preset):
    gains = []
    for seed in range(3):
        fitted, truth = play_stretching(preset, seed)
        plain, _ = play_stretching(preset, seed, scale_outline=False)
        assert fitted.ok and fitted.turned_box.box() == fitted.box
        assert plain.box.width / plain.box.height == pytest.approx(0.75**2, abs=0.02)
        gains.append(fitted.box.overlap(truth) - plain.box.overlap(truth))
    assert np.mean(gains) > 0.05  # A scene gains 0.08 to 0.38.


def play_behind_a_wall(boxes):
    """The results for a red thing, which is hidden between columns 300 and 400."""
    stage = Stage()
    stage.backdrop[..., 2] *= 0.3
    stage.sprite = 0.3 * stage.sprite + (0, 0, 170)
    frames = [stage.frame(box) for box in boxes]
    for frame in frames:
        frame[:, 300:400] = stage.backdrop[:, 300:400]
    tracker = started(frames[0], boxes[0])
    return [tracker.track(frame) for frame in frames[1:]]


def test_a_side_that_stops_at_a_wall_does_not_slow_the_velocity():
    results = play_behind_a_wall(walk(40, step=(2, 0)))
    assert results[-1].ok and results[-1].box.width < 44
    assert results[-1].velocity == pytest.approx((60, 0), abs=18)


def test_a_target_that_is_found_again_has_its_whole_box():
    boxes = walk(60, step=(2, 0)) + walk(10, step=(2, 0))
    results = play_behind_a_wall(boxes)
    assert not results[58].ok
    found = next(index for index in range(59, 69) if results[index].ok)
    assert results[found].box.overlap(boxes[found + 1]) > 0.85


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
