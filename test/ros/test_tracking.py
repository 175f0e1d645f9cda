import math

import cv2
import numpy as np
import pytest
from geometry_msgs.msg import Point32, PolygonStamped
from sensor_msgs.msg import Image, RegionOfInterest
from shared_data import OTB, needs_footage

from kcf_ros import Box, TrackerKCF, native
from kcf_ros.ros.messages import polygon_message


def roi(box):
    x, y, width, height = Box(*box).rounded()
    return RegionOfInterest(x_offset=x, y_offset=y, width=width, height=height)


@needs_footage
@pytest.mark.skipif(not native.AVAILABLE, reason="the extension is not built")
@pytest.mark.parametrize("name", ["David", "Car4"])
def test_real_videos_are_tracked_on_the_native_path(rig, name):
    lines = (OTB / name / "groundtruth_rect.txt").read_text().replace(",", " ").splitlines()
    truth = [Box(x - 1, y - 1, width, height) for x, y, width, height in np.loadtxt(lines)]
    files = sorted((OTB / name / "img").iterdir())
    frames = (rig.frame(index, cv2.imread(str(file))) for index, file in enumerate(files))
    boxes = [rig.start(next(frames), truth[0]), *map(rig.track, frames)]
    near = [
        box is not None and math.dist(box.center, true.center) <= 20
        for box, true in zip(boxes, truth, strict=True)
    ]
    assert np.mean(near) >= 0.9
    assert rig.status()[1]["native"] == "true"


def test_each_frame_gets_the_librarys_result_once(rig):
    tracker = TrackerKCF.create()
    tracker.init(rig.scene.frame(0), rig.start())
    results = [tracker.track(rig.scene.frame(index)) for index in range(1, 11)]
    assert rig.play(range(1, 11)) == pytest.approx(results[-1].box, abs=0.01)
    rig.wait_for(lambda: len(rig.confidences) == 11)
    assert [box.header for box in rig.boxes] == [rig.header(index) for index in range(11)]
    assert [len(box.polygon.points) for box in rig.boxes] == [4] * 11
    scores = [message.data for message in rig.confidences[1:]]
    assert scores == pytest.approx([result.confidence for result in results], abs=1e-3)


def test_a_roi_starts_on_the_first_frame_to_come(new_rig):
    rig = new_rig()
    rig.send("kcf_tracker/init_roi", roi(rig.scene.box(0)))
    rig.send("kcf_tracker/init_roi", RegionOfInterest())
    rig.wait_for_log("no area")
    assert rig.track(rig.frame(0)) == rig.scene.box(0).rounded()
    rig.wait_for_state("tracking")


def test_a_roi_starts_on_the_newest_frame(rig):
    rig.show([0, 40])
    rig.send("kcf_tracker/init_roi", roi(rig.scene.box(40)))
    assert rig.box_for(rig.header(40)) == rig.scene.box(40).rounded()
    assert rig.on_target(rig.play(range(41, 50)), 49)


def test_a_box_stamped_30_frames_ago_ends_on_the_same_track(rig):
    rig.start()
    on_time = [rig.play(range(1, 31)), rig.play(range(31, 36))]
    rig.begin_test()
    rig.start(box=Box(200, 150, 50, 50))
    rig.play(range(1, 31))
    rig.reset()
    rig.send("kcf_tracker/init_polygon", polygon_message(rig.scene.box(0), rig.header(0)))
    rig.wait_for_state("tracking")
    assert rig.play(range(31, 36)) == on_time[1]


def test_a_stamp_that_is_no_longer_held_gets_a_warning(rig):
    rig.show(range(0, 301, 20))
    rig.send("kcf_tracker/init_polygon", polygon_message(rig.scene.box(300), rig.header(0)))
    rig.wait_for_log("starting on the newest frame instead")
    assert rig.on_target(rig.box_for(rig.header(300)), 300)


def test_bad_boxes_get_a_message_and_the_track_goes_on(rig):
    rig.start()
    rig.send("kcf_tracker/init_roi", roi((900, 900, 20, 20)))
    rig.wait_for_log("wholly outside")
    polygon = PolygonStamped()
    polygon.polygon.points = [Point32(x=math.nan, y=1.0)]
    rig.send("kcf_tracker/init_polygon", polygon)
    rig.wait_for_log("two or more points")
    polygon.polygon.points.append(Point32(x=50.0, y=50.0))
    rig.send("kcf_tracker/init_polygon", polygon)
    rig.wait_for_log("NaN")
    assert rig.on_target(rig.play(range(1, 5)), 4)


def test_lost_frames_have_a_confidence_and_no_points(rig):
    rig.start()
    black = np.zeros((240, 320, 3), np.uint8)
    assert [rig.track(rig.frame(index, black)) for index in range(1, 9)][-1] is None
    rig.wait_for_state("lost")
    rig.wait_for(lambda: len(rig.confidences) == 9)
    assert rig.confidences[-1].data < 0.3


def test_after_a_reset_there_are_pictures_but_no_results(rig):
    rig.start()
    rig.reset()
    picture = rig.show([1, 2])
    assert (picture.width, picture.height, picture.encoding) == (320, 240, "bgr8")
    assert len(rig.boxes) == 1


def test_the_pictures_show_the_box_and_the_response(rig):
    rig.start()
    with rig.watching(Image, "kcf_tracker/response") as responses:
        rig.repeat(rig.frame(1), lambda: responses)
    heat = np.reshape(responses[0].data, (responses[0].height, -1, 3)).sum(axis=2)
    peak = np.unravel_index(heat.argmax(), heat.shape)
    assert np.divide(peak, heat.shape) == pytest.approx((0.5, 0.5), abs=0.15)
    picture = np.reshape(rig.show([2]).data, (240, 320, 3))
    x, y, width, height = rig.box_for(rig.header(2)).rounded()
    drawn = (picture != rig.scene.frame(2)).any(axis=2)
    assert drawn[y + height - 3 : y + height + 2, x + width // 2].any()
    assert not drawn[y + height + 5 :].any()


def test_a_loss_that_times_out_ends_in_idle(new_rig):
    rig = new_rig({"loss.timeout": 2})
    rig.start()
    black = np.zeros((240, 320, 3), np.uint8)
    rig.repeat(
        rig.frame(1, black), lambda: [each.data for each in rig.states][-2:] == ["lost", "idle"]
    )
    rig.show([2, 3])
    assert rig.boxes[-1].header == rig.header(1)
    assert not rig.boxes[-1].polygon.points
