"""Why messages do not arrive, and what to do about it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

RAW = "sensor_msgs/msg/Image"
COMPRESSED = "sensor_msgs/msg/CompressedImage"


class Middleware(NamedTuple):
    """An rmw implementation, with the `VARIABLE=path` that selects our Fast DDS profile."""

    name: str
    profile: str

    @property
    def large_frames_cure(self) -> str:
        """What to do about large frames that do not arrive."""
        if "fastrtps" in self.name:
            return (
                "By default Fast DDS drops large frames: start the camera with the profile "
                f"{self.profile}"
            )
        if "cyclonedds" in self.name:
            return (
                "Cyclone DDS needs room to receive large frames: raise the system's "
                "net.core.rmem_max, and SocketReceiveBufferSize in CYCLONEDDS_URI."
            )
        return "Try a reliable camera, or image_transport compressed."

    @property
    def late_detections_cure(self) -> str:
        """What to do about detections that come late."""
        if "fastrtps" in self.name:
            return (
                "If the detector also publishes pictures, Fast DDS holds its detections up behind "
                f"them: start the detector with the profile {self.profile}"
            )
        return "The detector or the network is overloaded: give it fewer or smaller frames."


def explain_silence(
    topic: str,
    offered: Sequence[str],
    reliability: str,
    image_topics: Mapping[str, str],
    middleware: Middleware,
) -> str:
    """Return the likely cause of no frames on `topic`.

    `offered` holds the reliability of each of its publishers, and `reliability` is ours.
    `image_topics` gives the type of every image topic that another node publishes.
    """
    if offered:
        if reliability == "reliable" and "reliable" not in offered:
            return "Its publisher is best effort; set image_reliability to auto."
        if reliability == "best_effort":
            cure = middleware.large_frames_cure
            return f"The camera is paused, or its frames are lost on the way. {cure}"
        return "It has a publisher, which is paused or stuck."
    if image_topics.get(f"{topic}/compressed") == COMPRESSED:
        return f"{topic}/compressed has a publisher; set image_transport to compressed."
    if image_topics.get(topic) == COMPRESSED:
        return "It carries compressed images; set image_transport to compressed."
    if RAW in (image_topics.get(topic), image_topics.get(topic.removesuffix("/compressed"))):
        return "The camera publishes raw images; set image_transport to raw."
    if image_topics:
        others = ", ".join(sorted(image_topics)[:8])
        return f"Nothing publishes it. Remap image to one of: {others}."
    return "Nothing publishes any image. Is the camera running, with the same ROS_DOMAIN_ID?"


def explain_starvation(topic: str, share: float, counted: bool, middleware: Middleware) -> str:
    """Return the warning for large frames that go missing while the node has time for them."""
    if counted:
        return (
            f"{share:.0%} of the frames on {topic} are lost on the way, as on an overloaded "
            f"computer or network. {middleware.large_frames_cure}"
        )
    return (
        f"The stamps on {topic} have gaps, for an estimated {share:.0%} of the frames. The camera "
        f"may be uneven, or they may not arrive. {middleware.large_frames_cure}"
    )
