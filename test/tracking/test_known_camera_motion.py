"""`camera_motion`: the user says how the picture has moved."""

import cv2
import numpy as np
import pytest
from stage import Stage, error, started

from kcf_ros import Box, MultiTrackerKCF
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.warps import checked_warp, warped

BOX, TWIN = Box(300, 220, 48, 40), Box(140, 220, 48, 40)
LENS = np.array([[500, 0, 320], [0, 500, 240], [0, 0, 1.0]])


def view(zoom, dx):
    return np.array([[zoom, 0, 320 * (1 - zoom) + dx], [0, zoom, 240 * (1 - zoom)], [0, 0, 1.0]])


def turned(angle):
    return LENS @ cv2.Rodrigues(np.array([0, angle, 0.0]))[0] @ np.linalg.inv(LENS)


def seen_through(frame, view):
    return cv2.warpPerspective(frame, view, (640, 480), borderMode=cv2.BORDER_REPLICATE)


def moved(box, view):
    return warped(Pose.of(box), checked_warp(view), Box(0, 0, 640, 480)).box()


@pytest.mark.parametrize("preset", ["robust", "fast", "kcf"])
def test_a_swing_that_puts_a_twin_where_the_target_was_leaves_the_box_on_the_target(preset):
    stage = Stage()
    tracker = started(stage.frame(BOX, TWIN), BOX, preset)
    for _ in range(5):
        tracker.track(stage.frame(BOX, TWIN))
    swing = view(1, 160)
    result = tracker.track(seen_through(stage.frame(BOX, TWIN), swing), camera_motion=swing)
    assert result.ok
    assert error(result.box, moved(BOX, swing)) < 4


@pytest.mark.parametrize("preset", ["robust", "fast"])
def test_steps_of_the_zoom_change_the_size_at_once(preset):
    stage, before = Stage(), np.eye(3)
    tracker = started(stage.frame(BOX), BOX, preset)
    for now in [np.eye(3)] * 4 + [view(1.6, 120)] * 4 + [view(0.8, -100)] * 4:
        motion, before = now @ np.linalg.inv(before), now
        result = tracker.track(seen_through(stage.frame(BOX), now), camera_motion=motion[:2])
        assert result.ok
        assert result.box.overlap(moved(BOX, now)) > 0.8


def test_after_a_whole_turn_the_target_is_expected_where_it_stands():
    stage, elsewhere, step = Stage(), Stage(1), 2 * np.pi / 60
    tracker = started(stage.frame(BOX), BOX, recovery_enabled=False)
    for _ in range(10):
        tracker.track(stage.frame(BOX))
    for _ in range(58):
        tracker.track(elsewhere.frame(), camera_motion=turned(step))
    assert tracker.state == "lost"
    back = turned(58 * step)
    results = [
        tracker.track(seen_through(stage.frame(BOX), back), camera_motion=np.eye(3))
        for _ in range(12)
    ]
    assert results[-1].ok
    assert error(results[-1].box, moved(BOX, back)) < 4


def test_a_late_detection_is_carried_through_the_motion_since_its_frame():
    stage, tracker, before = Stage(), MultiTrackerKCF.create(), np.eye(3)
    for index in range(7):
        now = view(1.07**index, 30 * index)
        motion, before = now @ np.linalg.inv(before), now
        tracker.track(seen_through(stage.frame(BOX), now), stamp=index / 30, camera_motion=motion)
    tracker.correct([(*BOX, 0.95)], stamp=0)
    (track,) = tracker.tracks
    assert track.box.overlap(moved(BOX, now)) > 0.8


def test_it_may_include_a_change_of_the_frames_size():
    stage = Stage()
    tracker = started(stage.frame(BOX), BOX)
    half = np.diag([0.5, 0.5, 1]) @ view(1, 200)
    frame = cv2.warpPerspective(stage.frame(BOX), half, (320, 240))
    assert tracker.track(frame, camera_motion=half).box.overlap(moved(BOX, half)) > 0.7


@pytest.mark.parametrize("bad", [np.zeros((3, 3)), np.full((3, 3), np.nan), [1, 2], "left"])
def test_a_bad_matrix_is_refused_and_the_track_goes_on(bad):
    stage = Stage()
    tracker = started(stage.frame(BOX), BOX)
    with pytest.raises(ValueError, match="camera_motion"):
        tracker.track(stage.frame(BOX), camera_motion=bad)
    assert error(tracker.track(stage.frame(BOX), camera_motion=-3 * np.eye(3)).box, BOX) < 2
