import re
from types import SimpleNamespace

import numpy as np
import pytest

from kcf_ros import Box
from kcf_ros.pipeline.camera_model import CameraModel
from kcf_ros.pipeline.depth import Locator
from kcf_ros.pipeline.geometry import Sighting
from kcf_ros.pipeline.history import CameraFrame
from kcf_ros.tracking.pose import Pose

SIZE = (640, 480)
BOX = Box(400, 100, 80, 80)
CAMERA = CameraModel(500, 400, 319.5, 239.5, *SIZE)


def frame_at(milliseconds, arrival=0):
    image = np.zeros(SIZE[::-1], np.uint8)
    return CameraFrame(
        image, milliseconds * 10**6, arrival, position=milliseconds / 1000, camera=CAMERA
    )


def sighting(box=BOX, id="one"):
    return Sighting(id, box, Pose.of(box))


@pytest.mark.parametrize("camera", [CAMERA, CameraModel(1000, 800, 639.5, 479.5, 1280, 960)])
def test_back_projection_at_any_resolution_of_the_calibration(camera):
    assert camera.point(BOX.center, 2, SIZE) == pytest.approx((0.48, -0.5, 2))


class Pairing:
    def __init__(self):
        self.locator = Locator()

    def depth(self, milliseconds):
        image = np.full((6, 8), milliseconds, np.float32)
        self.locator.add_depth(CameraFrame(image, milliseconds * 10**6, 0))

    def box(self, milliseconds, arrival=0):
        self.locator.ask(frame_at(milliseconds, arrival), [sighting()], "one")

    def used(self, now=0, height=0):
        return [round(each.point[2]) for each in self.locator.positions(now, 0.05, height)]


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


def test_the_height_stands_in_only_where_depth_gives_nothing():
    pairing = Pairing()
    pairing.box(900)
    assert pairing.used(height=1) == [5]
    pairing.depth(1000)
    pairing.box(1000)
    assert pairing.used(height=1) == [1000]
    pairing.locator.add_depth(CameraFrame(np.zeros((6, 8), np.uint16), 1100 * 10**6, 0))
    pairing.box(1100)
    assert pairing.used(height=1) == [5]
    pairing.box(3000, arrival=2)  # the depth has stopped, and is not waited for
    assert pairing.used(now=2, height=1) == [5]


def test_each_target_has_its_own_distance_until_that_is_stale():
    locator, targets = Pairing().locator, [sighting(), sighting(Box(100, 300, 60, 60), "two")]
    depth = np.full(SIZE[::-1], 9, np.float32)
    depth[100:180, 400:480], depth[300:360, 100:160] = 2, 4
    locator.add_depth(CameraFrame(depth, 1000 * 10**6, 0))
    locator.ask(frame_at(1000), targets, "two")
    assert [each.point[2] for each in locator.positions(0, 0.05)] == [4]
    assert [locator.place(frame_at(1033), each).point[2] for each in targets] == pytest.approx(
        [2, 4]
    )
    assert locator.place(frame_at(2500), targets[0]).point is None


def test_a_height_that_is_given_late_brings_no_old_positions():
    pairing = Pairing()
    pairing.box(0)
    pairing.box(9000, arrival=9)
    assert pairing.used(now=9, height=1) == [5]


def locate(depths, name="colour", height=0, arrival=0):
    """Return the metres and the reason, for depth images as (frame_id, width, height, metres)."""
    locator, frame = Pairing().locator, frame_at(1000, arrival)
    frame.header = SimpleNamespace(frame_id=name)
    for depth_name, columns, rows, metres in depths:
        image = np.full((rows, columns), metres, np.float32)
        locator.add_depth(CameraFrame(image, frame.stamp, 0, SimpleNamespace(frame_id=depth_name)))
    locator.ask(frame, [sighting()], "one")
    return [round(e.point[2]) for e in locator.positions(0, 0.05, height)], locator.unregistered


@pytest.mark.parametrize(("height", "metres"), [(0, []), (1, [5])])
@pytest.mark.parametrize(
    ("depth", "sign"),
    [
        (("infrared", 640, 480), "frame_id is 'infrared'"),
        (("colour", 848, 480), "848 x 480 is another shape"),
        (("", 512, 424), "another shape"),
        (("colour", 480, 640), "another shape"),
    ],
)
def test_unregistered_depth_gives_a_reason_and_the_height_stands_in(depth, sign, height, metres):
    found, reason = locate([(*depth, 2)], height=height)
    assert (found, sign in reason) == (metres, True)


@pytest.mark.parametrize(
    ("name", "depth"),
    [
        ("colour", ("colour", 1280, 960)),
        ("colour", ("colour", 216, 160)),  # a third, padded to a multiple of four
        ("colour", ("colour", 21, 15)),
        ("colour", ("/colour", 320, 240)),
        ("colour", ("", 320, 240)),
        ("", ("colour", 320, 240)),
    ],
)
def test_registered_depth_is_used_at_any_resolution(name, depth):
    assert locate([(*depth, 2)], name) == ([2], "")


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_depth_streams_the_registered_one_is_used(order):
    assert locate([("colour", 64, 48, 2), ("infrared", 64, 48, 7)][::order]) == ([2], "")


def test_unregistered_depth_that_has_stopped_is_no_longer_blamed():
    assert locate([("infrared", 64, 48, 2)], height=1, arrival=5) == ([5], "")
