"""Our reading of each encoding beside that of the real cv_bridge."""

import array

import numpy as np
import pytest
from encoded_images import encode
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Image

from kcf_ros.media.encodings import ENCODINGS
from kcf_ros.ros.messages import read_frame

cv_bridge = pytest.importorskip("cv_bridge", reason="cv_bridge is not installed")

NOISE = np.random.default_rng(0).integers(0, 128, (48, 64, 3), np.uint8)


def knows(encoding):
    try:
        cv_bridge.CvBridge().encoding_to_cvtype2(encoding)
    except cv_bridge.CvBridgeError:
        return False
    return True


def message(encoding, picture=NOISE, **form):
    fields = encode(picture, encoding, **form)
    return Image(**fields | {"data": array.array("B", fields["data"])})


def ours(image):
    return read_frame(serialize_message(image), 0).image


@pytest.mark.parametrize("big_endian", [False, True])
@pytest.mark.parametrize("encoding", [name for name in ENCODINGS if knows(name)])
def test_we_read_what_cv_bridge_reads(encoding, big_endian):
    image = message(encoding, big_endian=big_endian)
    mine, wanted = ours(image), "passthrough"
    if mine.ndim == 3 and not encoding[0].isdigit():
        mine, wanted = mine[..., :3], f"bgr{8 * mine.itemsize}"
    np.testing.assert_array_equal(mine, cv_bridge.CvBridge().imgmsg_to_cv2(image, wanted))


@pytest.mark.parametrize("encoding", ["8SC1", "16SC1", "32SC1", "8UC2", "16SC3"])
def test_other_encodings_go_through_cv_bridge(encoding):
    expected = NOISE if encoding.endswith("3") else NOISE[..., 1]
    np.testing.assert_array_equal(ours(message(encoding)), expected)


def test_what_cv_bridge_cannot_read_is_a_value_error():
    short = message("16SC1")
    short.height *= 2
    with pytest.raises(ValueError, match="cannot read the image either"):
        ours(short)


def test_the_node_tracks_such_an_encoding(rig):
    frames = [message("16SC1", rig.scene.frame(index)) for index in (0, 3)]
    frames[0].header, frames[1].header = rig.header(0), rig.header(3)
    rig.start(frames[0])
    assert rig.on_target(rig.track(frames[1]), 3)
