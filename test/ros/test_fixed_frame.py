"""`fixed_frame`, `~/odometry` and `field_of_view`, with TF as it really is."""

import math
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
from courtyard import CAMERA, SWINGS, Person, Shot, assert_true_under_a_swing, stamp_of, viewpoint
from geometry_msgs.msg import PointStamped, Vector3Stamped
from node_robot import header, needs_tf2, node_robot
from sensor_msgs.msg import CameraInfo, Image

from kcf_ros.ros.messages import camera_info_message, image_message

PERSON = Person(4, 0.5)


def odometry_type():
    return pytest.importorskip("nav_msgs.msg", reason="nav_msgs is not installed").Odometry


class Standing:
    """A robot that looks at a standing person, one frame after another."""

    def __init__(self, robot):
        self.robot, self.rig, self.index = robot, robot.rig, 0
        shot = Shot(0, viewpoint(0), [PERSON])
        robot.see(shot, shot.boxes[0])

    def see(self, tell=lambda index: None, yaw=0.0):
        self.index += 1
        shot = Shot(self.index, viewpoint(self.index, yaw), [PERSON])
        self.robot.see(shot, told=tell(self.index))
        assert self.robot.box.overlap(shot.boxes[0]) > 0.7

    def wait_for_cause(self, cause, **options):
        self.rig.wait_for(
            lambda: self.see(**options) or cause in self.rig.status()[0].message, cause
        )

    def wait_for_odometry(self):
        def estimate():
            self.see()
            return self.robot.estimate_for(stamp_of(self.index), patience=0.2)

        assert self.rig.wait_for(estimate).position == pytest.approx(PERSON.centre, abs=0.3)


@needs_tf2
@pytest.mark.parametrize("lag", [-0.03, 0.1], ids=["TF on time", "TF late"])
@pytest.mark.parametrize("name", SWINGS)
def test_a_person_reads_true_under_a_swinging_camera(new_rig, name, lag):
    robot = node_robot(new_rig)
    assert_true_under_a_swing(robot, name, lag)
    assert robot.heard[-1].child_frame_id == robot.rig.followed[-1].data


@needs_tf2
def test_the_box_stays_on_the_target_through_sudden_turns(new_rig):
    standing = Standing(node_robot(new_rig))
    for yaw in (0, 0.4, -0.2, 0.4, 0):
        standing.see(yaw=yaw)


@needs_tf2
def test_tf_that_stops_or_lacks_the_frame_is_named_and_the_boxes_go_on(new_rig):
    standing = Standing(node_robot(new_rig))
    standing.wait_for_cause("There is no odometry. The newest transform", tell=lambda _: [])
    standing.wait_for_odometry()
    assert standing.rig.set("fixed_frame", "map").successful
    standing.wait_for_cause("TF has no transform from fixed_frame 'map'")
    assert standing.rig.set("fixed_frame", "").successful
    standing.wait_for_cause("Set fixed_frame")
    assert standing.rig.set("fixed_frame", "/odom").successful
    standing.wait_for_odometry()
    standing.wait_for_cause("tracking")


@needs_tf2
def test_a_jump_of_tf_moves_neither_the_box_nor_the_speed(new_rig):
    standing = Standing(node_robot(new_rig))
    for _ in range(15):
        standing.see()
    for _ in range(15):
        standing.see(lambda index: [viewpoint(index, math.pi / 2, x=2)])
        estimate = standing.robot.estimate_for(stamp_of(standing.index))
        assert np.linalg.norm(estimate.velocity) < 0.2
    assert estimate.position[:2] == pytest.approx((1.5, 4), abs=0.3)


@needs_tf2
def test_odometry_resumes_after_the_clock_goes_back_or_a_stamp_strays(new_rig):
    standing = Standing(node_robot(new_rig))
    standing.index -= 3000
    standing.wait_for_odometry()
    standing.see(lambda index: [viewpoint(index + 10**6)])
    standing.wait_for_odometry()


@pytest.mark.skipif(bool(find_spec("tf2_ros")), reason="tf2_ros is installed")
def test_without_tf2_ros_the_node_says_so_and_tracks(new_rig):
    kind, rig = odometry_type(), new_rig({"fixed_frame": "odom"})
    rig.start()
    with rig.watching(kind, "kcf_tracker/odometry"):
        rig.wait_for(lambda: rig.play([1]) and "no odometry. tf2_ros is not installed" in rig.log)
    assert rig.on_target(rig.play([2]), 2)


def test_a_step_of_the_zoom_needs_no_tf(new_rig):
    rig = new_rig({"target_height": 1.75, "image_timeout": 3600})
    positions = rig.collect(PointStamped, "kcf_tracker/position")

    def see(index, camera, start=False):
        shot, at = (
            Shot(index, viewpoint(index), [Person(8.3, 1.5)], camera),
            header(stamp_of(index)),
        )
        rig.deliver("camera_info", camera_info_message(camera, at))
        image = image_message(shot.image, at)
        return rig.start(image, shot.boxes[0]) if start else rig.track(image)

    see(0, CAMERA, start=True)
    rig.wait_for(lambda: see(1, CAMERA) and rig.spin(0.2, lambda: positions))
    assert all(see(index, replace(CAMERA, fx=448, fy=448)) for index in (2, 3, 4))
    rig.wait_for(lambda: positions[-1].header == header(stamp_of(4)))
    assert [each.point.z for each in positions] == pytest.approx([8.3] * len(positions), rel=0.07)


def test_the_field_of_view_gives_a_bearing(new_rig):
    rig = new_rig({"field_of_view": 70})
    rig.start()
    with rig.watching(Vector3Stamped, "kcf_tracker/bearing") as bearings:
        u, _ = rig.wait_for(lambda: (box := rig.play([0])) and bearings and box).center
    ray = bearings[-1].vector
    assert ray.x / ray.z == pytest.approx((u / 160 - 1) * math.tan(math.radians(35)), abs=0.01)


@pytest.mark.parametrize(("given", "degrees"), [(0, 45), (90, 90)])
def test_the_demo_camera_sends_camera_info_with_each_image(bare_rig, given, degrees):
    infos, images = bare_rig.collect(CameraInfo, "camera_info"), bare_rig.collect(Image, "image")
    with bare_rig.running("demo.camera", {"field_of_view": given, "rate": 5}):
        info, image = bare_rig.wait_for(
            lambda: [
                (one, other) for one in infos for other in images if one.header == other.header
            ]
        )[0]
    assert (info.width, info.height) == (image.width, image.height)
    assert math.degrees(2 * math.atan(info.width / 2 / info.k[0])) == pytest.approx(degrees)
