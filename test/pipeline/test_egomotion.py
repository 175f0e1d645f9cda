from dataclasses import replace

import cv2
import numpy as np
import pytest
from courtyard import CAMERA, SIZE, Person, Shot, viewpoint
from lenses import LENSES, K, project
from lenses import SIZE as LENS_SIZE
from plain_robot import Viewpoints
from scipy.spatial.transform import Rotation

from kcf_ros.pipeline.camera_model import Calibration, CameraModel
from kcf_ros.pipeline.egomotion import camera_motion, homography

PERSON = Person(6, 0.8)
ZOOMED = replace(CAMERA, fx=1.6 * CAMERA.fx, fy=1.6 * CAMERA.fy)


def moved(motion, pixels):
    return cv2.perspectiveTransform(np.array(pixels, float).reshape(1, -1, 2), motion)[0]


def shot(index, yaw=0.0, camera=CAMERA):
    return Shot(index, viewpoint(index, yaw), [PERSON], camera)


def assert_carries_the_person(motion, before, after):
    assert moved(motion, before.boxes[0].center)[0] == pytest.approx(after.boxes[0].center, abs=1.5)


@pytest.mark.parametrize("camera", [CAMERA, ZOOMED])
@pytest.mark.parametrize("yaw", [0.02, 0.25])
def test_a_turn_and_a_zoom_move_the_pixels_as_they_do_the_picture(yaw, camera):
    before, after = shot(0), shot(1, yaw, camera)
    motion = camera_motion(before.frame(), after.frame(), Viewpoints([before.view, after.view]))
    assert_carries_the_person(motion, before, after)


@pytest.mark.parametrize("transforms", [None, Viewpoints()])
def test_without_tf_only_a_zoom_is_known(transforms):
    before, after = shot(0), shot(1, camera=ZOOMED)
    assert camera_motion(before.frame(), shot(1, 0.1).frame(), transforms) is None
    assert_carries_the_person(
        camera_motion(before.frame(), after.frame(), transforms), before, after
    )


@pytest.mark.parametrize(("late", "is_used"), [(1, True), (6, True), (9, False)])
def test_a_turn_is_carried_on_while_tf_is_a_little_late(late, is_used):
    transforms = Viewpoints(viewpoint(index, index / 30 - 0.6) for index in range(21 - late))
    before, after = shot(19, 19 / 30 - 0.6), shot(20, 20 / 30 - 0.6)
    motion = camera_motion(before.frame(), after.frame(), transforms)
    assert (motion is not None) == is_used
    if is_used:
        assert_carries_the_person(motion, before, after)


@pytest.mark.parametrize("step", [0, 0.033])
@pytest.mark.parametrize("jump", [0.1, -0.5, 1.6, 3.1])
def test_a_jump_of_tf_that_the_picture_does_not_share_is_left_out(jump, step):
    frames = [shot(index, index * step).frame() for index in range(3)]
    transforms = Viewpoints([viewpoint(0), viewpoint(1, step), viewpoint(2, 2 * step + jump)])
    frames[1].motion = camera_motion(*frames[:2], transforms)
    assert frames[1].motion is not None
    assert camera_motion(*frames[1:], transforms) is None


@pytest.mark.parametrize(
    "before", [ZOOMED, CameraModel.spanning(58, SIZE), replace(CAMERA, fx=1e-30)]
)
def test_a_new_calibration_of_the_same_picture_is_no_zoom(before):
    last = replace(shot(0).frame(), camera=before)
    assert camera_motion(last, shot(1).frame(), None) is None


@pytest.mark.parametrize("model", LENSES)
def test_through_a_lens_it_is_close_and_a_swing_comes_back(model):
    camera = Calibration(K.ravel(), [0] * 12, model, LENSES[model], (0, 0, *LENS_SIZE)).model(False)
    turn = Rotation.from_euler("y", 1 / 30).as_matrix()
    rays = np.array([(x, y, 1) for x in (-0.6, 0, 0.6) for y in (-0.4, 0, 0.4)])
    there, back = (homography(camera, camera, each, LENS_SIZE) for each in (turn, turn.T))
    pixels = project(model, rays)
    assert np.abs(moved(there, pixels) - project(model, rays @ turn.T)).max() < 2  # of some 14
    swing = np.linalg.matrix_power(back, 30) @ np.linalg.matrix_power(there, 30)
    assert np.abs(moved(swing, pixels) - pixels).max() < 20  # of some 400 each way
