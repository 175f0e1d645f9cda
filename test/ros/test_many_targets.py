import numpy as np
import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import String
from visualization_msgs.msg import InteractiveMarkerFeedback

from kcf_ros.media.scene import Swarm
from kcf_ros.ros.messages import polygon_message
from kcf_ros.ros.pad import REMOVE_FOLLOWED_ENTRY
from kcf_ros.tracking.detections import MAX_DETECTIONS

CLEAR = (2, 3, 4)  # the drones in front of the tree


@pytest.fixture(scope="module")
def scene():
    return Swarm((320, 240))


@pytest.fixture
def three(new_rig):
    rig = new_rig({"max_targets": 3})
    rig.show([0])
    for drone in CLEAR:
        add(rig, drone)
    rig.wait_for_log("'kcf-3' has started")
    return rig


def add(rig, drone):
    rig.send("kcf_tracker/init_polygon", polygon_message(rig.scene.boxes(0)[drone], rig.header(0)))


def follows(rig, drone, index):
    return rig.play([index]).overlap(rig.scene.boxes(index)[drone]) > 0.6


def test_follow_id_chooses_what_the_single_target_topics_describe(three):
    assert three.get("preset", "follow_id") == ["fast", ""] and follows(three, 2, 1)
    for index, (given, drone) in enumerate([(3, 4), ("kcf-2", 3), ("1", 2)], 2):
        assert three.set("follow_id", given).successful
        assert follows(three, drone, index)
    refusal = three.set("follow_id", 9)
    assert not refusal.successful and "kcf-1, kcf-2, kcf-3" in refusal.reason
    three.wait_for(lambda: three.get("follow_id") == ["kcf-1"])
    assert three.status()[1].items() >= {"targets": "3", "followed_id": "kcf-1"}.items()

    three.set("follow_id", 2)
    three.set("max_targets", 1)
    assert follows(three, 3, 5) and three.get("preset") == ["robust"]
    three.reset()
    three.wait_for(lambda: three.get("follow_id") == [""])


def test_tracks_lists_every_target_and_limits_leave_them_alone(three):
    vision = pytest.importorskip("vision_msgs.msg", reason="vision_msgs is not installed")
    add(three, 0)
    three.wait_for_log("which is the limit (max_targets)")
    crowd = vision.Detection2DArray(detections=[vision.Detection2D()] * (MAX_DETECTIONS + 1))
    three.wait_for(
        lambda: three.send("detections", crowd) or three.spin(1, lambda: "2001" in three.log)
    )
    with three.watching(vision.Detection2DArray, "kcf_tracker/tracks") as tracks:

        def ids_on(index):
            frame = three.frame(index)
            three.repeat(frame, lambda: tracks and tracks[-1].header == frame.header)
            return [each.id for each in tracks[-1].detections]

        assert ids_on(1) == ["kcf-1", "kcf-2", "kcf-3"]
        three.set("follow_id", 2)
        menu = InteractiveMarkerFeedback(menu_entry_id=REMOVE_FOLLOWED_ENTRY)
        menu.event_type = menu.MENU_SELECT
        three.send("kcf_tracker/select/feedback", menu)
        three.wait_for_state("idle")
        assert ids_on(2) == ["kcf-1", "kcf-3"]


def test_a_follow_id_from_an_earlier_run_is_ignored_with_the_reason(new_rig):
    rig = new_rig({"max_targets": 3, "follow_id": 2})
    assert "a node that starts has no tracks" in rig.log
    assert rig.get("max_targets", "follow_id") == [3, ""]


def test_followed_id_tells_each_change_and_nothing_is_followed_unasked(three):
    def told(*ids):
        three.wait_for(lambda: [each.data for each in three.followed] == list(ids), f"{ids}")

    told("", "kcf-1")
    three.set("follow_id", 3)
    add(three, 4)
    three.wait_for(lambda: three.log.count("'kcf-3' has started") == 2)
    menu = InteractiveMarkerFeedback(menu_entry_id=REMOVE_FOLLOWED_ENTRY)
    menu.event_type = menu.MENU_SELECT
    three.deliver("kcf_tracker/select/feedback", menu)
    three.show([1, 2])
    told("", "kcf-1", "kcf-3", "")
    assert "'kcf-3' has ended" in three.status()[0].message
    three.set("follow_id", "")
    told("", "kcf-1", "kcf-3", "", "kcf-1")
    latched = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    late = three.collect(String, "kcf_tracker/followed_id", latched)
    assert three.wait_for(lambda: late)[0].data == "kcf-1"


def test_the_nearest_target_is_picked_by_depth(three):
    three.deliver(
        "camera_info",
        CameraInfo(width=320, height=240, k=[300.0, 0.0, 160.0, 0.0, 300.0, 120.0, 0.0, 0.0, 1.0]),
    )
    three.set("follow.choose", "none")
    three.set("follow_id", 1)
    three.set("follow_id", "")
    three.wait_for_state("idle")
    depth = np.full((240, 320), 9000, np.uint16)
    smallest = min(CLEAR, key=lambda drone: three.scene.boxes(1)[drone].height)
    x, y, width, height = three.scene.boxes(1)[smallest].rounded()
    depth[y : y + height, x : x + width] = 2000
    message = Image(header=three.header(1), height=240, width=320, step=640, encoding="16UC1")
    message.data.frombytes(depth.tobytes())
    three.show([1])
    three.deliver("depth", message)
    three.set("follow.choose", "nearest")
    three.wait_for_state("tracking")
    assert follows(three, smallest, 2)
