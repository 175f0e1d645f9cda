import pytest

from kcf_ros import Box
from kcf_ros.pipeline.detections import Detection
from kcf_ros.pipeline.options import Options
from kcf_ros.tracking.network_frame import to_image

IN_IMAGE = Box(400, 180, 160, 90)  # of 1280 x 720


@pytest.mark.parametrize(
    ("width", "height", "fit", "box"),
    [
        (0, 0, "pad", IN_IMAGE),
        (640, 640, "stretch", Box(200, 160, 80, 80)),
        (640, 640, "pad", Box(200, 230, 80, 45)),
        (640, 0, "pad_bottom_right", Box(200, 90, 80, 45)),
        (0, 360, "crop", Box(60, 90, 80, 45)),
        (640, 180, "crop", Box(200, 0, 80, 45)),
        (640, 180, "pad", Box(260, 45, 40, 22.5)),
    ],
)
def test_each_fit_is_undone(width, height, fit, box):
    options = Options(detections_width=width, detections_height=height, detections_fit=fit)
    assert to_image(box, (1280, 720), options) == pytest.approx(IN_IMAGE)


def test_boxes_that_come_before_the_first_frame_are_mapped_too(make_stream):
    stream = make_stream({"detections.width": 640, "detections.fit": "pad"})
    for index in range(2):
        stream.follower.detect([Detection(Box(100, 280, 80, 60))], stream.stamp(index), 0)
    assert stream.play(2).box == Box(50, 100, 40, 30)
