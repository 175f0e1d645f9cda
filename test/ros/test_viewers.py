"""Boxes drawn in viewers, by the messages that the viewers send."""

import numpy as np
import pytest
from geometry_msgs.msg import Point, PointStamped
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback
from visualization_msgs.msg import InteractiveMarkerUpdate
from visualization_msgs.srv import GetInteractiveMarkers

from kcf_ros import Box
from kcf_ros.pipeline.pictures import SELECTION_COLOUR

BOX = Box(30, 100, 54, 40)
CORNERS = [(84.0, 100.0), (30.0, 140.0)]
DEPTH = 0.997  # rviz reports points near the pad, not on it


class Rviz:
    def __init__(self, rig, info):
        self.rig, self.p = rig, info.p

    def point(self, u, v):
        focal, _, x, _, _, _, y = self.p[:7].tolist()
        return Point(x=(u - x) * DEPTH / focal, y=(v - y) * DEPTH / focal, z=DEPTH)

    def send(self, event_type, **fields):
        event = Feedback(marker_name="pad", event_type=event_type, **fields)
        self.rig.send("kcf_tracker/select/feedback", event)

    def press(self, pixel):
        self.start = self.point(*pixel)
        self.send(Feedback.POSE_UPDATE)
        self.send(Feedback.MOUSE_DOWN, mouse_point=self.start, mouse_point_valid=True)

    def move(self, pixel, event_type=Feedback.POSE_UPDATE):
        pose, end = Feedback().pose, self.point(*pixel)
        pose.position = Point(x=end.x - self.start.x, y=end.y - self.start.y)
        self.send(event_type, pose=pose, mouse_point=Point(x=9.0, z=1.0), mouse_point_valid=True)

    def pad(self):
        return self.rig.call(GetInteractiveMarkers, "select/get_interactive_markers")


@pytest.fixture
def rviz(rig):
    rig.show([0])
    with (
        rig.watching(CameraInfo, "kcf_tracker/view/camera_info") as infos,
        rig.watching(Image, "kcf_tracker/view/image") as pictures,
    ):
        rig.wait_for(lambda: infos and pictures, "the paused picture to be sent again")
        viewer = Rviz(rig, infos[-1])
        viewer.pictures = pictures
        yield viewer


def has_selection_at(picture, x, y):
    patch = np.reshape(picture.data, (240, 320, 3))[y - 1 : y + 2, x - 1 : x + 2]
    return (patch == SELECTION_COLOUR).all(axis=2).any()


def test_a_drag_holds_the_picture_shows_a_band_and_catches_up(rig, rviz):
    rviz.press(CORNERS[0])
    rviz.move(CORNERS[1])
    rig.wait_for(lambda: has_selection_at(rviz.pictures[-1], 57, 100), "the rubber band")
    rig.show(range(1, 31))
    assert {(each.header.stamp.sec, each.header.stamp.nanosec) for each in rviz.pictures} == {
        (rig.header(0).stamp.sec, 0)
    }
    rviz.move(CORNERS[1], Feedback.MOUSE_UP)
    dragged = rig.box_for(rig.header(30))
    rig.wait_for(lambda: rviz.pictures[-1].header.stamp == rig.header(30).stamp)
    assert rviz.pictures[-1].header.frame_id == "kcf_view"
    rig.begin_test()
    rig.start(box=BOX)
    assert dragged == pytest.approx(rig.play(range(1, 31)), abs=0.5)


def test_a_stray_click_keeps_the_track_and_the_pad_is_put_back(rig, rviz):
    rig.start(rig.frame(1))
    sequence = rviz.pad().sequence_number
    with rig.watching(InteractiveMarkerUpdate, "kcf_tracker/select/update") as updates:

        def click():
            rviz.press((200.0, 50.0))
            rviz.move((200.0, 50.0), Feedback.MOUSE_UP)
            return rig.spin(1, lambda: updates)

        rig.wait_for(click)
    assert sequence < updates[0].seq_num <= rviz.pad().sequence_number
    assert updates[0].poses[0].pose == rviz.pad().markers[0].pose
    assert rig.on_target(rig.play([2, 3]), 3)


def test_the_menu_resets(rig, rviz):
    rig.start(rig.frame(1))
    rig.wait_for_state("tracking")
    (entry,) = rviz.pad().markers[0].menu_entries
    rviz.send(Feedback.MENU_SELECT, menu_entry_id=entry.id)
    rig.wait_for_state("idle")


def test_two_publish_point_clicks(rig, rviz):
    for corner in CORNERS:
        header = Header(stamp=rig.node.get_clock().now().to_msg(), frame_id="kcf_view")
        rig.send("kcf_tracker/click", PointStamped(header=header, point=rviz.point(*corner)))
    assert rig.box_for(rig.header(0)) == pytest.approx(BOX, abs=0.01)


def test_two_foxglove_clicks(rig):
    rig.show([0])
    for x, y in CORNERS:
        rig.send("kcf_tracker/click", PointStamped(header=rig.header(0), point=Point(x=x, y=y)))
    assert rig.box_for(rig.header(0)) == BOX


def test_a_lone_rqt_click_expires_and_two_more_make_the_box(rig):
    topic = "kcf_tracker/debug_image_mouse_left"
    rig.send(topic, Point(x=250.0, y=200.0))
    rig.wait_for(lambda: has_selection_at(rig.show([0]), 250, 200))
    rig.set("click.timeout", 0.1)
    rig.wait_for(lambda: not has_selection_at(rig.show([0]), 250, 200))
    rig.set("click.timeout", 60)
    for x, y in CORNERS:
        rig.send(topic, Point(x=x, y=y))
    assert rig.box_for(rig.header(0)) == BOX


def test_nothing_is_sent_while_nobody_watches_the_picture(new_rig):
    rig = new_rig()
    with rig.watching(CameraInfo, "kcf_tracker/view/camera_info") as infos:
        rig.start()
        rig.play(range(1, 5))
        rig.status()
        assert not infos
        with rig.watching(Image, "kcf_tracker/view/image"):
            rig.wait_for(lambda: infos)
    assert not rig.node.count_publishers("/tf") + rig.node.count_publishers("/tf_static")
