"""The video that a demo leaves."""

from __future__ import annotations

from sensor_msgs.msg import Image

from kcf_ros.media.video import VideoWriter
from kcf_ros.ros.harness.probe import Probe
from kcf_ros.ros.messages import read_frame


def record(probe: Probe, video: VideoWriter) -> None:
    """Write each of the tracker's annotated pictures to the video."""
    probe.node.create_subscription(
        Image,
        "kcf_tracker/debug_image",
        lambda message: video.write(read_frame(message, 0.0).image),
        30,
        raw=True,
    )
