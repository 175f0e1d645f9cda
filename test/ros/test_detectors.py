"""Detectors as they are: their own types and frames, and the ways in which they fail."""

import math

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from std_msgs.msg import String

from kcf_ros import Box
from kcf_ros.ros.detector_messages import READERS
from kcf_ros.ros.harness.probe import environment_with
from kcf_ros.ros.transport import middleware


def messages_of(package):
    return pytest.importorskip(f"{package}.msg", reason=f"{package} is not installed")


def standard(box, header=None):
    vision = messages_of("vision_msgs")
    result = vision.ObjectHypothesisWithPose()
    result.hypothesis.class_id, result.hypothesis.score = "0", 0.9
    entry = vision.Detection2D(results=[result])
    entry.bbox.center.position.x, entry.bbox.center.position.y = map(float, box.center)
    entry.bbox.size_x, entry.bbox.size_y = float(box.width), float(box.height)
    array = vision.Detection2DArray(detections=[entry])
    array.header = header or array.header
    return array


def ultralytics(box, header):
    return messages_of("ultralytics_ros").YoloResult(header=header, detections=standard(box))


def yolo(box, header):
    package = messages_of("yolo_msgs")
    entry = package.Detection(class_id=4, class_name="drone", score=0.9, id="7")
    entry.bbox.center.position.x, entry.bbox.center.position.y = map(float, box.center)
    entry.bbox.size.x, entry.bbox.size.y = float(box.width), float(box.height)
    return package.DetectionArray(header=header, detections=[entry])


def padded(box, header):
    return standard(Box(2 * box.x, 2 * box.y + 80, 2 * box.width, 2 * box.height), header)


def cropped(box, header):
    return standard(Box(2 * box.x - 20, 2 * box.y, 2 * box.width, 2 * box.height), header)


@pytest.mark.parametrize(
    ("message", "parameters"),
    [
        (yolo, {"detections.classes": "drone"}),
        (ultralytics, {}),
        (padded, {"detections.width": 640, "detections.fit": "pad", "detections.classes": 0}),
        (cropped, {"detections.width": 600, "detections.height": 480, "detections.fit": "crop"}),
    ],
)
def test_a_late_box_from_each_kind_of_detector_starts_the_track(new_rig, message, parameters):
    message(Box(0, 0, 1, 1), messages_of("std_msgs").Header())  # skips before a node is started
    rig = new_rig(parameters)
    rig.show(range(0, 30, 2))
    for index in (0, 2):
        rig.deliver("detections", message(rig.scene.box(index), rig.header(index)))
    rig.wait_for_log(f"(x, y, w, h) = {rig.scene.box(2).rounded()}")
    assert rig.on_target(rig.play([29]), 29)


def test_a_turned_yolo_box_is_read_as_its_bounds():
    message = yolo(Box(10, 20, 40, 20), messages_of("std_msgs").Header())
    message.detections[0].bbox.center.theta = math.pi / 2
    (found,), _ = READERS["yolo_msgs/msg/DetectionArray"](message)
    assert (found.box, found.id) == (pytest.approx(Box(20, 10, 20, 40)), "7")


def wait_for_warning(rig, text, feed=lambda: None):
    rig.wait_for(lambda: feed() or rig.spin(0.1, lambda: text in rig.log), text)
    status = rig.status()[0]
    assert (status.level, text in status.message) == (DiagnosticStatus.WARN, True)


def test_any_other_type_is_named(new_rig):
    rig = new_rig()
    rig.node.create_publisher(String, "detections", 1)
    wait_for_warning(rig, "detections carries std_msgs/msg/String, which is not one of")


def test_a_known_type_that_is_not_installed_is_named(new_rig, tmp_path):
    message_type = messages_of("yolo_msgs").DetectionArray
    (tmp_path / "yolo_msgs.py").write_text("raise ImportError('not installed')")
    environment = environment_with({})
    environment["PYTHONPATH"] = f"{tmp_path}:{environment['PYTHONPATH']}"
    rig = new_rig(environment=environment)
    rig.node.create_publisher(message_type, "detections", 1)
    wait_for_warning(rig, "yolo_msgs is not installed here")


def test_only_a_remapped_detector_is_missed(rig, new_rig):
    remapped = new_rig({"detections.timeout": 0.5}, arguments=["-r", "detections:=yolo/out"])
    wait_for_warning(remapped, f"Detection2DArray on {remapped.namespace}/yolo/out")
    assert rig.set("detections.timeout", 0.1).successful
    assert "Nothing publishes" not in rig.status()[0].message


def test_a_detector_that_stops_is_reported_while_frames_come(new_rig):
    found = standard(Box(30, 100, 50, 40))
    rig = new_rig({"detections.timeout": 0.5})
    detector = rig.connect(type(found), "detections")
    rig.show([0])
    detector.publish(found)
    wait_for_warning(rig, "or is silent while it sees", lambda: rig.send("image", rig.frame(0)))
    rig.node.destroy_publisher(detector)
    wait_for_warning(rig, "its publisher is gone", lambda: rig.send("image", rig.frame(0)))


def test_detections_that_are_held_up_get_the_cure(new_rig):
    messages_of("vision_msgs")
    rig = new_rig()
    rig.start()
    rig.deliver("detections", standard(rig.scene.box(0), rig.header(0)))
    rig.play(range(1, 40, 2))
    for index in range(3, 40, 6):
        rig.send("detections", standard(rig.scene.box(index), rig.header(index)))
    wait_for_warning(rig, middleware().late_detections_cure)


def test_diagnostics_say_why_detections_start_no_track(new_rig):
    found = standard(Box(30, 100, 50, 40))
    rig = new_rig({"detections.classes": "cat", "image_timeout": 3600})
    rig.show([0])
    rig.wait_for(
        lambda: rig.send("detections", found) or "detections.classes" in rig.status()[0].message
    )


def test_detections_that_all_come_before_their_frames_are_used(new_rig):
    messages_of("vision_msgs")
    rig = new_rig()
    rig.show([0])
    rig.deliver("detections", standard(rig.scene.box(1), rig.header(1)))
    for index in range(2, 20):
        rig.send("detections", standard(rig.scene.box(index), rig.header(index)))
    rig.show(range(1, 5))
    assert rig.on_target(rig.play([5]), 5)


@pytest.mark.parametrize(
    ("index", "cure"), [(10**6, "as if from another clock"), (2, "Raise history.seconds")]
)
def test_detections_that_find_no_frame_get_the_cause_and_its_cure(new_rig, index, cure):
    messages_of("vision_msgs")
    rig = new_rig({"history.seconds": 0.2})
    rig.show(range(20))
    found = standard(rig.scene.box(2), rig.header(index))
    wait_for_warning(rig, cure, lambda: rig.send("detections", found))
    assert "profile" not in rig.status()[0].message and not rig.boxes
