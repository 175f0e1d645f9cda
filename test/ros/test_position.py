import array

import cv2
import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PointStamped, PoseStamped, TwistStamped, Vector3Stamped
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, Image, RegionOfInterest
from visualization_msgs.msg import MarkerArray

from kcf_ros.pipeline.camera_model import CameraModel
from kcf_ros.ros.messages import read_calibration

K = [300.0, 0.0, 159.5, 0.0, 300.0, 119.5, 0.0, 0.0, 1.0]
P = [280.0, 0.0, 150.0, 0.0, 0.0, 290.0, 110.0, 0.0, 0.0, 0.0, 1.0, 0.0]


def send_depth(rig, index, depth, frame_id="eye"):
    header = rig.header(index)
    header.frame_id = frame_id
    header.stamp.nanosec += 4_000_000
    encoding = "16UC1" if depth.dtype == np.uint16 else "32FC1"
    height, width = depth.shape
    image = Image(header=header, height=height, width=width, encoding=encoding)
    image.step, image.data = depth.strides[0], array.array("B", depth.tobytes())
    rig.send("depth", image)


@pytest.fixture
def positions(rig):
    rig.start()
    with rig.watching(PointStamped, "kcf_tracker/position") as messages:

        def answered():
            rig.send("camera_info", CameraInfo(width=320, height=240, k=K))
            send_depth(rig, 0, np.ones((2, 2), np.float32))
            rig.play([0])
            return rig.spin(0.5, lambda: messages)

        rig.wait_for(answered)
        yield messages


def position_for(rig, positions, index):
    found = rig.wait_for(lambda: [each for each in positions if each.header == rig.header(index)])
    return found[0].point


@pytest.mark.parametrize(
    ("shape", "value", "hole"),
    [((240, 320), np.float32(2.5), np.nan), ((120, 160), np.uint16(2500), 0)],
    ids=["metres", "millimetres at half size"],
)
def test_depth_with_holes_and_a_later_stamp_gives_the_position(rig, positions, shape, value, hole):
    depth = np.full(shape, value)
    depth[::2] = hole
    u, v = rig.play([3]).center
    send_depth(rig, 3, depth)
    point = position_for(rig, positions, 3)
    expected = ((u - 160) * 2.5 / 300, (v - 120) * 2.5 / 300, 2.5)
    assert (point.x, point.y, point.z) == pytest.approx(expected, abs=1e-4)


def test_without_valid_depth_nothing_is_published(rig, positions):
    for index, millimetres in ((3, 0), (6, 1500)):
        send_depth(rig, index, np.full((240, 320), millimetres, np.uint16))
        rig.play([index])
    assert position_for(rig, positions, 6).z == 1.5
    assert rig.header(3) not in [each.header for each in positions]


def wait_for_cause(rig, cause, feed=lambda: None):
    def said():
        feed()
        rig.play([9])
        return rig.spin(0.1, lambda: cause in rig.log)

    rig.wait_for(said, cause)
    status = rig.status()[0]
    assert (status.level, cause in status.message) == (DiagnosticStatus.WARN, True)


def test_an_uncalibrated_camera_is_named_as_the_cause(rig, positions):
    rig.send("camera_info", CameraInfo(width=320, height=240))
    wait_for_cause(rig, "the camera is not calibrated")


@pytest.mark.parametrize(
    ("index", "millimetres", "cause"),
    [(30_000, 2000, "another clock"), (9, 0, "all holes"), (None, 0, "is silent")],
)
def test_depth_that_gives_no_position_is_explained(rig, positions, index, millimetres, cause):
    def feed(index=index, millimetres=millimetres):
        if index is not None:
            send_depth(rig, index, np.full((24, 32), millimetres, np.uint16))

    wait_for_cause(rig, cause, feed)
    rig.wait_for(
        lambda: feed(10, 1000) or (rig.play([10]) and rig.status()[0].message == "tracking")
    )


@pytest.mark.parametrize(
    ("topic", "setting", "rectified"),
    [("image_raw", "auto", False), ("image_rect", "auto", True), ("image_rect", "false", False)],
)
def test_raw_images_use_the_lens_and_rectified_ones_p(new_rig, topic, setting, rectified):
    rig = new_rig({"image_rectified": setting}, arguments=["-r", f"image:={topic}"])
    lens = [-0.3, 0.1, 0.001, 0.002, 0.0]
    info = CameraInfo(width=320, height=240, k=K, p=P, d=lens, distortion_model="plumb_bob")
    u, v = rig.start(topic=topic).center
    bearings = rig.collect(Vector3Stamped, "kcf_tracker/bearing")
    with rig.watching(PointStamped, "kcf_tracker/position") as positions:

        def answered():
            rig.send("camera_info", info)
            send_depth(rig, 0, np.full((2, 2), 3, np.float32))
            rig.track(rig.frame(0), topic)
            return rig.spin(0.5, lambda: positions and bearings)

        rig.wait_for(answered)
    point = np.array([[positions[0].point.x, positions[0].point.y, positions[0].point.z]])
    matrix = np.reshape(P, (3, 4))[:, :3] if rectified else np.reshape(K, (3, 3))
    still = np.zeros(3)
    shown = cv2.projectPoints(point, still, still, matrix, None if rectified else np.array(lens))[0]
    assert shown.ravel() + 0.5 == pytest.approx((u, v), abs=0.5)
    ray = bearings[0].vector
    assert (ray.x, ray.y, ray.z) == pytest.approx(point[0] / np.linalg.norm(point), abs=0.003)


def test_the_model_follows_a_sensor_window():
    window = RegionOfInterest(x_offset=100, y_offset=10, width=200, height=150)
    info = CameraInfo(width=320, height=240, k=K, p=P, roi=window)
    assert read_calibration(info).model(rectified=True) == CameraModel(280, 290, 50, 100, 200, 150)


def info_publisher(rig, latched, reliable):
    qos = QoSProfile(
        depth=5,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
    )
    return rig.node.create_publisher(CameraInfo, "camera_info", qos)


def test_camera_info_is_taken_from_every_kind_of_publisher_and_any_mix(bare_rig):
    rig = bare_rig
    bearings = rig.collect(Vector3Stamped, "kcf_tracker/bearing")

    def calibrate(publisher, focal):
        publisher.publish(CameraInfo(width=320, height=240, k=[focal, *K[1:4], focal, *K[5:]]))

    def is_in_force(focal):
        bearings.clear()
        u, _ = rig.play([0]).center
        if not rig.spin(0.2, lambda: bearings):
            return False
        ray = bearings[-1].vector
        return (u - 160) * ray.z / ray.x == pytest.approx(focal, rel=0.05)

    early = info_publisher(rig, latched=True, reliable=True)
    calibrate(early, 100.0)
    calibrate(early, 200.0)
    with rig.running("node", {}):
        rig.start()
        rig.wait_for(lambda: is_in_force(200), "what was latched before the node started")
        for reliable, focal in ((True, 300.0), (False, 400.0)):
            stream = info_publisher(rig, latched=False, reliable=reliable)
            rig.wait_for(lambda s=stream, f=focal: calibrate(s, f) or is_in_force(f), "a stream")
        rig.node.destroy_publisher(early)
        for reliable, focal in ((True, 500.0), (False, 600.0)):
            late = info_publisher(rig, latched=True, reliable=reliable)
            calibrate(late, focal)

            def has_come(late=late, focal=focal, reliable=reliable):
                if not reliable:  # Nothing sends a best-effort message again if it is missed.
                    calibrate(late, focal)
                return is_in_force(focal)

            rig.wait_for(has_come, "what was latched beside the streams")
            rig.node.destroy_publisher(late)


def test_unregistered_depth_gives_a_reason_and_only_the_height_a_position(new_rig):
    rig = new_rig()
    rig.start()
    positions = rig.collect(PointStamped, "kcf_tracker/position")

    def feed(frame_id="infrared"):
        rig.send("camera_info", CameraInfo(width=320, height=240, k=K))
        send_depth(rig, 9, np.full((24, 32), 60, np.float32), frame_id)

    wait_for_cause(rig, "not registered", feed)
    assert not positions
    assert rig.set("target_height", 0.5).successful
    rig.wait_for(lambda: feed() or (rig.play([9]) and positions))
    assert positions[0].point.z == pytest.approx(0.5 * 300 / rig.scene.box(9).height, rel=0.3)
    assert "not registered" in rig.status()[0].message
    rig.wait_for(lambda: feed("eye") or (rig.play([9]) and positions[-1].point.z == 60))
    rig.wait_for(lambda: rig.play([9]) and "not registered" not in rig.status()[0].message)


def test_an_empty_frame_id_is_named_for_each_output_and_gives_no_pose(new_rig):
    rig = new_rig({"target_height": 0.5})
    rig.start()
    rig.deliver("camera_info", CameraInfo(width=320, height=240, k=K))
    frameless = rig.frame(0)
    frameless.header.frame_id = ""

    def is_named(frame):
        return rig.track(frame) and "frame_id is empty" in rig.status()[0].message

    assert not is_named(frameless)  # a box in pixels needs no frame
    for kind, topic in (
        (Vector3Stamped, "bearing"),
        (TwistStamped, "velocity"),
        (PointStamped, "position"),
        (MarkerArray, "markers"),
        (PoseStamped, "pose"),
    ):
        with rig.watching(kind, f"kcf_tracker/{topic}") as heard:
            rig.wait_for(lambda: is_named(frameless), topic)
            rig.wait_for(lambda: not is_named(rig.frame(0)) and heard, topic)
    assert {pose.header.frame_id for pose in heard} == {"eye"}
    assert "frame_id is empty" in rig.log
