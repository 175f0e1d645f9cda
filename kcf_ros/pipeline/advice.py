"""Why frames do not arrive, and what to do about it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

RAW = "sensor_msgs/msg/Image"
COMPRESSED = "sensor_msgs/msg/CompressedImage"


def explain_silence(
    topic: str,
    offered: Sequence[str],
    reliability: str,
    image_topics: Mapping[str, str],
    profile: str,
) -> str:
    """Return the likely cause of no frames on `topic`.

    `offered` holds the reliability of each of its publishers, and `reliability` is ours.
    `image_topics` gives the type of every image topic that another node publishes.
    """
    if offered:
        if reliability == "reliable" and "reliable" not in offered:
            return "Its publisher is best effort; set image_reliability to auto."
        if reliability == "best_effort":
            return f"The camera is paused, or its frames are lost on the way. {cure(profile)}"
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


def explain_starvation(topic: str, share: float, profile: str) -> str:
    """Return the warning for large frames that are lost while the node has time for them."""
    return (
        f"{share:.0%} of the frames on {topic} are lost on the way, as on an overloaded computer "
        f"or network. {cure(profile)}"
    )


def cure(profile: str) -> str:
    """Return what to do about large frames that Fast DDS drops."""
    return f"By default Fast DDS drops large frames: start the camera with the profile {profile}"
