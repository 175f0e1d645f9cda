"""Bearing, pose, velocity and their kin, against boards that move in known ways."""

from contextlib import ExitStack
from importlib.util import find_spec

import billboards
import numpy as np
import pytest
from geometry_msgs.msg import (
    PointStamped,
    PolygonStamped,
    PoseStamped,
    TwistStamped,
    Vector3Stamped,
)
from lenses import LENSES, project
from sensor_msgs.msg import Image
from visualization_msgs.msg import Marker, MarkerArray

from kcf_ros.ros.messages import polygon_message

START, VELOCITY = np.array([0.9, 0.5, 3.0]), np.array([0.6, -0.3, -0.4])
TYPES = {
    "bearing": Vector3Stamped,
    "position": PointStamped,
    "pose": PoseStamped,
    "velocity": TwistStamped,
    "turned_box": PolygonStamped,
    "markers": MarkerArray,
}


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


class Stage:
    def __init__(self, rig, stack):
        self.rig, self._stack, self.heard, self.index = rig, stack, {}, 0

    def begin(self, model, topics, centres=(START,), with_depth=False):
        """Start on boards that stand still, and go on until every topic has spoken."""
        self.model, self.with_depth, rig = model, with_depth, self.rig
        for name, kind in topics.items():
            self.heard[name] = self._stack.enter_context(rig.watching(kind, f"kcf_tracker/{name}"))
        frame = rig.frame(0, billboards.render(model, centres)[0])
        rig.send("camera_info", billboards.camera_info(model))
        with rig.watching(Image, "kcf_tracker/debug_image") as taken:  # or a box may overtake it
            rig.repeat(frame, lambda: taken and taken[-1].header == frame.header)
        for centre in centres:
            box = polygon_message(billboards.box(model, centre), frame.header)
            rig.send("kcf_tracker/init_polygon", box)
        rig.box_for(frame.header)
        rig.wait_for(lambda: self.show(centres) and rig.spin(0.2, lambda: all(self.heard.values())))

    def show(self, centres, angle=0.0, post=None):
        self.index += 1
        image, depth = billboards.render(self.model, centres, angle)
        if post is not None:
            depth[:, post] = 1
        if self.with_depth:
            self.rig.send("depth", billboards.depth_message(depth, self.rig.header(self.index)))
        self.box = self.rig.track(self.rig.frame(self.index, image))
        return self.box

    def fly(self, frames=24):
        for step in range(1, frames + 1):
            self.show([point := START + VELOCITY * step / 30])
        return point

    def last(self, name):
        def answers():
            header = self.rig.header(self.index)
            messages = self.heard[name]
            return [m for m in messages if getattr(m, "markers", [m])[0].header == header]

        return self.rig.wait_for(answers, name)[-1]


def topics(*names):
    return {name: TYPES[name] for name in names}


@pytest.fixture
def stage(rig):
    with ExitStack() as stack:
        yield Stage(rig, stack)
    for name, value in (("target_height", 0), ("target_frame", ""), ("max_targets", 1)):
        assert rig.set(name, value).successful


@pytest.mark.parametrize("model", LENSES)
def test_camera_info_alone_gives_the_bearing_and_its_rate(stage, model):
    stage.begin(model, topics("bearing", "velocity"))
    point = stage.fly()
    distance, twist = np.linalg.norm(point), stage.last("velocity").twist
    bearing = xyz(stage.last("bearing").vector)
    assert project(model, bearing)[0] == pytest.approx(stage.box.center, abs=0.01)
    assert bearing == pytest.approx(point / distance, abs=0.02)  # a tenth of the board
    assert xyz(twist.angular) == pytest.approx(np.cross(point, VELOCITY) / distance**2, abs=0.04)
    assert not xyz(twist.linear).any()


@pytest.mark.parametrize("model", LENSES)
def test_a_known_height_gives_the_pose(stage, model):
    assert stage.rig.set("target_height", billboards.SIDE).successful
    stage.begin(model, topics("pose"))
    assert xyz(stage.last("pose").pose.position) == pytest.approx(START, rel=0.04)
    point = stage.fly()
    assert xyz(stage.last("pose").pose.position) == pytest.approx(point, rel=0.1)


@pytest.mark.parametrize("model", LENSES)
def test_depth_gives_the_pose_and_metres_a_second(stage, model):
    stage.begin(model, topics("pose", "position", "velocity"), with_depth=True)
    point = stage.fly()
    assert xyz(stage.last("pose").pose.position) == pytest.approx(point, abs=0.07)
    found = xyz(stage.last("pose").pose.position)
    assert project(model, found)[0] == pytest.approx(stage.box.center, abs=0.01)
    assert stage.last("pose").pose.position == stage.last("position").point
    assert xyz(stage.last("velocity").twist.linear) == pytest.approx(VELOCITY, abs=0.12)
    left, _, width, _ = billboards.box(model, point)
    stage.show([point], post=slice(int(left + 0.15 * width), int(left + 0.85 * width)))
    assert stage.last("pose").pose.position.z == pytest.approx(point[2])


def test_the_turned_box_turns_with_the_target_and_is_empty_while_lost(stage):
    stage.begin("equidistant", topics("turned_box", "bearing"), [centre := np.array([0, 0, 3])])
    for angle in np.linspace(0, 0.5, 30):
        stage.show([centre], angle)
    corners = np.array([(each.x, each.y) for each in stage.last("turned_box").polygon.points])
    assert corners == pytest.approx(billboards.outline("equidistant", centre, 0.5), abs=9)
    stage.rig.wait_for(lambda: stage.show([]) is None)
    assert not stage.last("turned_box").polygon.points
    assert stage.heard["bearing"][-1].header != stage.rig.header(stage.index)


PAIR = [START, np.array([-1.2, -0.2, 4.0])]


def test_markers_show_each_target_by_an_arrow_or_at_its_place_and_size(stage):
    def bodies():
        stage.show(PAIR)
        return [each for each in stage.last("markers").markers if each.ns == "targets"]

    assert stage.rig.set("max_targets", 2).successful
    stage.begin("plumb_bob", topics("markers"), PAIR)
    stage.rig.wait_for(lambda: len(bodies()) == 2)
    for arrow, centre in zip(bodies(), PAIR, strict=True):
        assert arrow.type == Marker.ARROW
        assert xyz(arrow.points[1]) == pytest.approx(centre / np.linalg.norm(centre), abs=0.01)
    stage.with_depth = True
    stage.rig.wait_for(lambda: bodies()[0].type == Marker.CYLINDER)
    for body, centre in zip(bodies(), PAIR, strict=True):
        assert xyz(body.pose.position) == pytest.approx(centre, abs=0.04)
        assert xyz(body.scale) == pytest.approx([billboards.SIDE] * 3, rel=0.15)


def test_each_track_carries_its_position_and_its_turn(stage):
    kind = pytest.importorskip("vision_msgs.msg", reason="no vision_msgs").Detection2DArray
    assert (
        stage.rig.set("max_targets", 2).successful and stage.rig.set("preset", "robust").successful
    )
    stage.begin("equidistant", {"tracks": kind, "turned_tracks": kind}, PAIR, with_depth=True)
    for angle in np.linspace(0, 0.4, 25):
        stage.show(PAIR, angle)
    upright, turned = (stage.last(name).detections for name in ("tracks", "turned_tracks"))
    assert stage.rig.set("preset", "auto").successful
    for track, centre in zip(upright + turned, PAIR * 2, strict=True):
        assert xyz(track.results[0].pose.pose.position) == pytest.approx(centre, abs=0.06)
    assert [each.bbox.center.theta for each in upright] == [0, 0]
    assert [each.bbox.center.theta for each in turned] == pytest.approx([0.4] * 2, abs=0.15)


def test_tf2_reads_the_targets_frame(stage):
    tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros is not installed")
    rig, buffer, latest = stage.rig, tf2_ros.Buffer(), tf2_ros.Time()
    listener = tf2_ros.TransformListener(buffer, rig.node)
    assert rig.set("target_frame", "/board").successful
    stage.begin("plumb_bob", {}, with_depth=True)
    rig.wait_for(lambda: stage.show([START]) and buffer.can_transform("eye", "board", latest))
    found = buffer.lookup_transform("eye", "board", latest).transform
    assert xyz(found.translation) == pytest.approx(START, abs=0.02)
    assert rig.set("target_frame", "eye").successful
    rig.wait_for(lambda: stage.show([START]) and "needs another frame as its parent" in rig.log)
    listener.unregister()


@pytest.mark.skipif(find_spec("tf2_msgs") is not None, reason="tf2_msgs is installed")
def test_without_tf2_msgs_the_node_says_so_once_and_goes_on(stage):
    for name in ("board", "other"):
        assert stage.rig.set("target_frame", name).successful
    stage.begin("plumb_bob", topics("pose"), with_depth=True)
    assert stage.rig.log.count("tf2_msgs is not installed") == 1


def test_a_missing_camera_info_is_named_as_the_cause(new_rig):
    rig = new_rig()
    rig.start()
    with rig.watching(Vector3Stamped, "kcf_tracker/bearing") as bearings:
        rig.wait_for(lambda: rig.play([1]) and "There is no bearing. No camera_info" in rig.log)
    assert not bearings
