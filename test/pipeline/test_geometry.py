import math

import numpy as np
import pytest
from lenses import LENSES, SIZE, K, project
from scipy.spatial.transform import Rotation

from kcf_ros.pipeline import geometry
from kcf_ros.pipeline.camera_model import Calibration
from kcf_ros.pipeline.geometry import Placement, Range, Sighting
from kcf_ros.tracking.pose import Pose

POINTS = [(0, 0, 4), (2, 0.5, 4), (-2.5, -1, 5)]


def camera_with(model):
    return Calibration(K.ravel(), [0] * 12, model, LENSES[model], (0, 0, *SIZE)).model(False)


@pytest.mark.parametrize("point", POINTS)
@pytest.mark.parametrize("model", LENSES)
def test_pixels_a_second_become_the_true_rates(model, point):
    point, velocity = np.array(point), np.array([0.8, -0.3, 0.5])
    pixel, later = project(model, [point, point + 1e-5 * velocity])
    pose, distance = Pose(*pixel, 30, 30), np.linalg.norm(point)
    sighting, camera = Sighting("", pose.box(), pose, (later - pixel) / 1e-5), camera_with(model)
    placement = Placement(camera.ray(pixel, SIZE), distance, velocity @ point / distance)
    linear, angular = geometry.twist(camera, sighting, placement, SIZE)
    assert linear == pytest.approx(velocity, abs=0.005)
    assert angular == pytest.approx(np.cross(point, velocity) / distance**2, abs=0.001)
    assert geometry.twist(camera, sighting, Placement(placement[0]), SIZE) == ((0, 0, 0), angular)


@pytest.mark.parametrize("lean", [0, 0.6])
@pytest.mark.parametrize("point", POINTS)
@pytest.mark.parametrize("model", LENSES)
def test_a_known_height_gives_the_position(model, point, lean):
    half = 0.85 * np.array([-math.sin(lean), math.cos(lean), 0])
    top, bottom = project(model, [point - half, point + half])
    across, down = bottom - top
    pose = Pose(*(top + bottom) / 2, 30, math.hypot(across, down), math.atan2(-across, down))
    found = geometry.point_by_height(camera_with(model), Sighting("", pose.box(), pose), 1.7, SIZE)
    assert math.dist(found, point) < 0.025 * math.hypot(*point)


def test_the_range_rate_is_smooth_under_noise_and_ignores_a_jump():
    distances, noise, rates = Range(), np.random.default_rng(0), []
    for index in range(60):
        distances.add(index / 30, 5 - 0.8 * index / 30 + noise.normal(0, 0.02))
        rates.append(distances.at(index / 30)[1])
    assert rates[15:] == pytest.approx([-0.8] * 45, abs=0.12)
    distances.add(2, 9)
    assert (distances.at(2), distances.at(4)) == ((9, 0), None)


@pytest.mark.parametrize("point", [*POINTS, (1, 0, -1)])
def test_a_pose_faces_away_from_the_camera_and_stands_upright(point):
    ahead, _, up = Rotation.from_quat(geometry.facing_away(point)).as_matrix().T
    assert ahead == pytest.approx(np.multiply(point, (1, 0, 1)) / math.hypot(point[0], point[2]))
    assert up == pytest.approx([0, -1, 0])


def test_corners_turn_clockwise_with_the_target():
    corners = geometry.corners(Pose(100, 50, 40, 20, math.pi / 2))
    assert np.ravel(corners) == pytest.approx([110, 30, 110, 70, 90, 70, 90, 30])
