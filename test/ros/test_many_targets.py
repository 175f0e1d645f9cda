import pytest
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
