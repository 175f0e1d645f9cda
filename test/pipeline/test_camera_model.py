import math

import numpy as np
import pytest
from lenses import LENSES, SIZE, K, project

from kcf_ros.pipeline.camera_model import Calibration, is_rectified

P = (350.0, 0, 330, 0, 0, 360, 240, 0, 0, 0, 1, 0)


def calibration(model="plumb_bob", d=(), k=K, p=P):
    return Calibration(tuple(np.ravel(k)), p, model, d, (0, 0, *SIZE))


@pytest.mark.parametrize("model", LENSES)
@pytest.mark.parametrize("shrink", [1, 2])
def test_a_raw_pixel_leads_back_to_the_point_that_opencv_projects_there(model, shrink):
    points = np.random.default_rng(0).uniform((-2.4, -1.8, 3), (2.4, 1.8, 3), (1, 50, 3))
    camera = calibration(model, LENSES[model]).model(rectified=False)
    size = (SIZE[0] // shrink, SIZE[1] // shrink)
    for point, pixel in zip(points[0], project(model, points) / shrink, strict=True):
        assert camera.point(pixel, 3, size) == pytest.approx(point, abs=1e-6)
        assert camera.ray(pixel, size) == pytest.approx(point / np.linalg.norm(point), abs=1e-6)


def test_a_rectified_image_has_the_pinhole_of_p_whatever_the_lens():
    camera = calibration("unheard_of", [0.3]).model(rectified=True)
    assert camera.point((505.5, 60.5), 2, SIZE) == pytest.approx((1, -1, 2))


def test_either_matrix_stands_in_for_an_empty_one():
    assert calibration(p=(0,) * 12).model(rectified=True).fx == 400
    assert calibration(k=np.zeros(9)).model(rectified=False).fx == 350


def test_a_fisheye_sees_behind_itself_where_there_is_no_depth():
    camera = calibration("equidistant", k=np.diag([200.0, 200, 1])).model(rectified=False)
    assert camera.ray((400.5, 0.5), SIZE) == pytest.approx((math.sin(2), 0, math.cos(2)))
    assert camera.ray((0.5, 0.5), SIZE) == (0, 0, 1)
    with pytest.raises(ValueError, match="90 degrees"):
        camera.point((400.5, 0.5), 1, SIZE)


@pytest.mark.parametrize("model", ["plumb_bob", "equidistant"])
def test_a_pixel_that_the_lens_cannot_reach_is_refused(model):
    with pytest.raises(ValueError, match="beyond"):
        calibration(model, [-0.5]).model(rectified=False).ray((0, 0), SIZE)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (calibration(k=np.full(9, np.nan), p=(0,) * 12), "not calibrated"),
        (calibration("double_sphere", [0.1]), "'double_sphere' is not one of"),
        (calibration("equidistant", [0.1] * 5), "at most 4"),
        (calibration(d=[math.nan]), "finite"),
    ],
)
def test_a_calibration_that_cannot_be_used_names_the_cause(bad, cause):
    with pytest.raises(ValueError, match=cause):
        bad.model(rectified=False)


@pytest.mark.parametrize(
    ("topic", "rectified"),
    [
        ("/camera/image_raw", False),
        ("/image", False),
        ("/direct/image_color", False),
        ("/rect/image_raw", False),
        ("/camera/image_rect_color/compressed", True),
        ("/camera/infra1/image_rect_raw", True),
        ("/zed/rgb/color/rect/image", True),
    ],
)
def test_the_topic_tells_rectified_from_raw_unless_overruled(topic, rectified):
    assert is_rectified(topic) is rectified
    assert (is_rectified(topic, "true"), is_rectified(topic, "false")) == (True, False)
