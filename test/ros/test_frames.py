"""What cameras send."""

import array
import os

import cv2
import numpy as np
import pytest
from builtin_interfaces.msg import Time
from encoded_images import encode
from rclpy.serialization import serialize_message
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header

from kcf_ros.media.encodings import ENCODINGS
from kcf_ros.pipeline.wire_image import read_image
from kcf_ros.ros.messages import read_frame


def encoded(rig, index, encoding, **form):
    fields = encode(rig.scene.frame(index), encoding, **form)
    return Image(header=rig.header(index), **fields | {"data": array.array("B", fields["data"])})


def compressed(rig, index, suffix, claimed):
    data = array.array("B", cv2.imencode(suffix, rig.scene.frame(index))[1].tobytes())
    return CompressedImage(header=rig.header(index), format=claimed, data=data)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_encoding_is_tracked(rig, encoding):
    rig.start(encoded(rig, 0, encoding))
    boxes = [rig.track(encoded(rig, index, encoding)) for index in (3, 6, 9)]
    assert rig.on_target(boxes[-1], 9)


@pytest.mark.parametrize("encoding", ["rgb8", "yuv422", "yuyv", "nv21", "bayer_rggb8"])
def test_the_picture_has_true_colours(rig, encoding):
    with rig.watching(Image, "kcf_tracker/debug_image") as pictures:
        rig.repeat(encoded(rig, 0, encoding), lambda: pictures)
    picture = np.reshape(pictures[0].data, (240, 320, 3)).astype(int)
    assert np.abs(picture - rig.scene.frame(0))[30:].mean() < 5


def test_padded_rows_and_big_endian_data_give_the_clean_track(rig):
    tracks = []
    for form in ({}, {"padding": 6, "big_endian": True}):
        rig.begin_test()
        rig.start(encoded(rig, 0, "mono16", **form))
        tracks.append([rig.track(encoded(rig, index, "mono16", **form)) for index in (2, 4)])
    assert tracks[0] == tracks[1]


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("step", 7, "step is 7"),
        ("data", array.array("B", bytes(50)), "data has 50 bytes"),
        ("encoding", "h264", "'h264' is unknown"),
        ("width", 2**31, "past the limit"),
    ],
    ids=["step", "data", "encoding", "size"],
)
def test_a_bad_frame_is_skipped_with_a_throttled_message(rig, field, value, cause):
    rig.start()
    for index in range(1, 21):
        bad = rig.frame(index)
        setattr(bad, field, value)
        rig.send("image", bad)
        rig.wait_for_log(cause)
        rig.spin(0.005)
    assert rig.on_target(rig.play([1, 2]), 2)
    assert len(rig.boxes) == 3
    assert rig.log.count(cause) < 5


def test_compressed_frames_on_a_remapped_topic_are_read_by_their_bytes(new_rig):
    rig = new_rig({"image_transport": "compressed"}, arguments=["-r", "image:=camera/raw"])
    topic = "camera/raw/compressed"
    rig.start(compressed(rig, 0, ".jpg", "rgb8; jpeg compressed bgr8"), topic=topic)
    broken = compressed(rig, 1, ".jpg", "jpeg")
    del broken.data[2000:]
    rig.send(topic, broken)
    rig.wait_for_log("The JPEG data is broken")
    assert rig.on_target(rig.track(compressed(rig, 2, ".png", "jpeg"), topic), 2)
    assert rig.on_target(rig.track(compressed(rig, 3, ".jpg", "png"), topic), 3)


def test_the_box_is_rescaled_with_the_resolution(rig):
    rig.start()
    for index in (1, 2, 3):
        box = rig.track(rig.frame(index, cv2.resize(rig.scene.frame(index), (640, 480))))
    assert rig.on_target(box.scaled(0.5, 0.5), 3)


@pytest.mark.parametrize(
    "seconds", [[0, 0, 0], [7, 7, 7], [10, 11, 0, 1], [2**31 - 1, -5]], ids=str
)
def test_output_goes_on_whatever_the_stamps(rig, seconds):
    rig.start()
    for index, second in enumerate(seconds, 1):
        frame = rig.frame(index)
        frame.header.stamp = Time(sec=second)
        assert rig.on_target(rig.track(frame), index)


def test_a_broken_cv_bridge_costs_only_its_own_encodings(new_rig, tmp_path):
    (tmp_path / "cv_bridge.py").write_text("raise AttributeError('_ARRAY_API not found')")
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    rig = new_rig(environment=os.environ | {"PYTHONPATH": path})
    rig.start()
    assert "_ARRAY_API" not in rig.log
    rig.send("image", encoded(rig, 1, "16SC1"))
    rig.wait_for_log("cannot be imported: _ARRAY_API not found")
    assert rig.on_target(rig.play([2]), 2)


@pytest.mark.parametrize("frame_id", ["", "a", "ab", "abc", "caméra"])
@pytest.mark.parametrize("encoding", ["bgr8", "mono8", "mono16", "bayer_rggb8"])
def test_a_serialised_image_reads_as_rclpy_wrote_it(frame_id, encoding):
    header = Header(stamp=Time(sec=-3, nanosec=9), frame_id=frame_id)
    message = Image(header=header, height=2, width=1, encoding=encoding, is_bigendian=1, step=3)
    message.data = list(range(6))
    fields = read_image(serialize_message(message))
    assert fields == (-3, 9, frame_id, 2, 1, encoding, 1, 3, bytes(range(6)))


def test_a_frame_is_a_view_of_the_bytes_that_arrived(rig):
    serialised = serialize_message(encoded(rig, 0, "rgb8"))
    assert np.shares_memory(read_frame(serialised, 0).image, np.frombuffer(serialised, np.uint8))
    with pytest.raises(ValueError, match="CDR"):
        read_frame(serialised[:20], 0)
