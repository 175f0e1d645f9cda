"""Position, size and angle on generated scenes."""

import numpy as np
import pytest
from scipy import ndimage
from stage import Stage, error, follow, started, walk

from kcf_ros import PRESETS, Box, TrackerKCF


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_follows_a_moving_target(preset):
    boxes = walk(25)
    _, results = follow(Stage(), boxes, preset)
    assert all(result.ok and 0 < result.confidence <= 1 for result in results)
    assert error(results[-1].box, boxes[-1]) < 5


def test_position_is_finer_than_a_pixel():
    boxes = walk(30, step=(0.3, -0.2))
    _, results = follow(Stage(), boxes)
    assert np.mean([error(r.box, box) for r, box in zip(results, boxes[1:], strict=True)]) < 0.6


@pytest.mark.parametrize("seed", range(2))
def test_a_zoom_to_twice_the_size_and_back_returns_to_the_first_size(seed):
    zooms = 2 ** (1 - np.abs(np.linspace(-1, 1, 101)))
    _, results = follow(Stage(seed), [Box.around(320, 240, 48 * k, 40 * k) for k in zooms])
    assert results[49].box[2:] == pytest.approx((96, 80), rel=0.06)
    assert results[-1].box[2:] == pytest.approx((48, 40), rel=0.04)


def test_the_aspect_ratio_follows_when_asked():
    boxes = [Box.around(320, 240, 48 * k, 48 / k) for k in np.linspace(1, 1.3, 60)]
    _, results = follow(Stage(), boxes, scale_aspect=True)
    assert results[-1].box[2:] == pytest.approx(boxes[-1][2:], rel=0.08)


def test_a_target_that_turns_on_its_side_is_held_and_its_box_turns_too():
    stage, box = Stage(), Box(280, 220, 72, 40)
    tracker = started(stage.frame(box), box)
    for angle in np.linspace(0, np.pi / 2, 25):
        result = tracker.track(stage.frame(box, angle=angle))
    assert result.confidence > 0.5
    assert result.box.overlap(Box.around(*box.center, 40, 72)) > 0.8
    assert result.angle == pytest.approx(np.pi / 2, abs=0.1)
    assert result.turned_box[2:4] == pytest.approx((72, 40), rel=0.1)


@pytest.mark.parametrize("jump", [(70, 0), (-90, 60), (0, -110)])
def test_a_jump_of_the_camera_larger_than_the_target_loses_no_frame(jump):
    stage, boxes = Stage(), walk(10)
    tracker, _ = follow(stage, boxes)
    landed = Box(boxes[-1].x + jump[0], boxes[-1].y + jump[1], 48, 40)
    result = tracker.track(stage.frame(landed, pan=jump))
    assert result.ok and error(result.box, landed) < 3


def test_motion_blur_is_ridden_out():
    stage, boxes = Stage(), walk(20, step=(12, 0))
    tracker = started(stage.frame(boxes[0]), boxes[0])
    for index, box in enumerate(boxes[1:]):
        frame = stage.frame(box)
        result = tracker.track(ndimage.uniform_filter1d(frame, 21, 1) if index > 8 else frame)
        assert result.ok and error(result.box, box) < 8


@pytest.mark.parametrize("preset", ["robust", "fast"])
def test_a_target_as_bright_as_its_background_is_seen_by_its_colour(preset):
    stage, boxes = Stage(), walk(20)
    stage.backdrop[:], stage.sprite[:] = 93, (30, 40, 220)
    _, results = follow(stage, boxes, preset)
    assert results[-1].ok and results[-1].box.overlap(boxes[-1]) > 0.8


@pytest.mark.parametrize("preset", ["robust", "fast"])
def test_a_still_noisy_scene_neither_drifts_nor_is_lost(preset):
    stage, box = Stage(width=320, height=240, noise=8), Box(130, 100, 48, 40)
    frames = [stage.frame(box) for _ in range(30)]
    tracker = started(frames[0], box, preset)
    results = [tracker.track(frames[index]) for index in stage.rng.integers(30, size=600)]
    assert min(result.confidence for result in results) > 0.5
    assert max(error(result.box, box) for result in results) < 1.5
    assert results[-1].box[2:] == pytest.approx(box[2:], rel=0.03)


def test_a_jolted_camera_loses_no_frame_of_a_small_target():
    stage, box = Stage(), Box(300, 220, 20, 20)
    tracker = started(stage.frame(box), box)
    for x, y in stage.rng.integers(-70, 70, (20, 2)).tolist():
        moved = Box(box.x + x, box.y + y, 20, 20)
        result = tracker.track(stage.frame(moved, pan=(x, y)))
        assert result.ok and error(result.box, moved) < 4


def test_a_gap_in_the_stamps_is_bridged_by_the_targets_speed():
    stage, boxes = Stage(), walk(40, (30, 200), (14, 0), (30, 30))
    tracker = TrackerKCF.create()
    tracker.init(stage.frame(boxes[0]), boxes[0], stamp=0)
    for index in [*range(1, 15), 24]:
        result = tracker.track(stage.frame(boxes[index]), stamp=index / 30)
    assert result.ok and error(result.box, boxes[24]) < 3
