import re

import numpy as np
import pytest

from kcf_ros import Box
from kcf_ros.pipeline.camera_model import CameraModel
from kcf_ros.pipeline.depth import Locator, robust_depth
from kcf_ros.pipeline.history import CameraFrame

SIZE = (640, 480)
BOX = Box(400, 100, 80, 80)
CAMERA = CameraModel(500, 400, 319.5, 239.5, *SIZE)


def metres():
    depth = np.full(SIZE[::-1], 9, np.float32)
    depth[115:165, 415:465] = 2  # less than half of the box
    return depth


@pytest.mark.parametrize("shrink", [1, 4])
@pytest.mark.parametrize("hole", [0, np.nan, np.inf, -np.inf])
def test_depth_is_the_targets_despite_background_and_holes(shrink, hole):
    depth = metres()[::shrink, ::shrink]
    depth[np.random.default_rng(0).random(depth.shape) < 0.7] = hole
    assert robust_depth(depth, BOX, SIZE) == 2


def test_16_bit_depth_is_in_millimetres():
    assert robust_depth((1000 * metres()).astype(np.uint16), BOX, SIZE) == 2


def test_a_hole_in_the_middle_falls_back_on_the_whole_box():
    depth = np.full(SIZE[::-1], 3, np.float32)
    depth[115:165, 415:465] = np.nan
    assert robust_depth(depth, BOX, SIZE) == 3


@pytest.mark.parametrize("box", [BOX, Box(-200, -200, 50, 50), Box(700, 100, 50, 50)])
def test_without_valid_depth_there_is_none(box):
    depth = metres()
    depth[100:180, 400:480] = 0
    assert robust_depth(depth, box, SIZE) is None


@pytest.mark.parametrize("camera", [CAMERA, CameraModel(1000, 800, 639.5, 479.5, 1280, 960)])
def test_back_projection_at_any_resolution_of_the_calibration(camera):
    assert camera.point(BOX.center, 2, SIZE) == pytest.approx((0.48, -0.5, 2))


class Pairing:
    def __init__(self):
        self.locator = Locator()
        self.locator.camera = CAMERA

    def depth(self, milliseconds):
        image = np.full((6, 8), milliseconds, np.float32)
        self.locator.add_depth(CameraFrame(image, milliseconds * 10**6, 0))

    def box(self, milliseconds):
        self.locator.add_box(CameraFrame(metres(), milliseconds * 10**6, 0), BOX)

    def used(self, now=0):
        return [z for _, (_, _, z) in self.locator.positions(now, tolerance=0.05)]


@pytest.mark.parametrize(
    ("before", "after", "now", "used"),
    [
        pytest.param([967, 1003], [], 0, [1003], id="depth first"),
        pytest.param([967], [1003], 0, [1003], id="depth second"),
        pytest.param([967], [], 0, [], id="a nearer one may come"),
        pytest.param([967], [], 0.2, [967], id="none came"),
        pytest.param([900], [1100], 5, [], id="too far apart"),
    ],
)
def test_each_box_takes_the_depth_nearest_in_time(before, after, now, used):
    pairing = Pairing()
    for stamp in before:
        pairing.depth(stamp)
    pairing.box(1000)
    early = pairing.used()
    for stamp in after:
        pairing.depth(stamp)
    assert early + pairing.used(now) == used


@pytest.mark.parametrize(
    ("stamp", "words"),
    [(900_000, "899.000 s after .* another clock"), (800, "0.200 s before .* raise depth.tol")],
)
def test_stamps_that_do_not_pair_are_explained_until_they_do(stamp, words):
    pairing = Pairing()
    pairing.depth(stamp)
    pairing.box(1000)
    assert pairing.used(now=5) == []
    assert re.search(words, pairing.locator.fault)
    pairing.depth(1000)
    pairing.box(1000)
    assert (pairing.used(), pairing.locator.fault) == ([1000], "")


def test_a_picture_is_not_taken_for_depth():
    with pytest.raises(ValueError, match="16UC1"):
        Locator().add_depth(CameraFrame(np.ones((4, 4), np.uint8), 0, 0))
