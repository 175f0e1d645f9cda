"""Choosing a bag's image topic, and making frames of its messages."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any

from kcf_ros.media.bags.files import storage_files
from kcf_ros.media.bags.storage import (
    Message,
    Storage,
    Topic,
    open_storage,
    repair_tool,
    unpacked_message,
)
from kcf_ros.media.encodings import decode_compressed, decode_raw
from kcf_ros.media.frame import DEFAULT_FPS, Frame, Source
from kcf_ros.tracking.declarations import suggestion

_RAW, _COMPRESSED = "sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"
_VIDEO_TYPES = ("FFMPEGPacket", "CompressedVideo", "theora_image_transport/msg/Packet")
# The rate comes from this many messages. The bag's own duration counts its other topics too.
_FIRST_MESSAGES = 16

_log = logging.getLogger(__name__)


@contextmanager
def open_bag(path: Path, topic: str | None = None) -> Iterator[Source]:
    """Open `topic`, or the bag's only image topic. Stamps are those in the images' headers."""
    try:
        import mcap.reader  # noqa: F401
        import rosbags.typesys  # noqa: F401
    except ImportError as error:
        raise ValueError("Reading a bag needs two packages: pip install rosbags mcap") from error
    with ExitStack() as cleanup:
        storages = _open_all(storage_files(path), cleanup)
        counts: Counter[Topic] = Counter()
        for storage in storages.values():
            counts.update(storage.counts)
        chosen = _choose(counts, topic, path)
        messages = _messages(storages, chosen)
        first = list(islice(messages, _FIRST_MESSAGES))
        times = [message.time for message in first if isinstance(message, Message)]
        seconds = (times[-1] - times[0]) / 1e9 if times else 0
        fps = (len(times) - 1) / seconds if seconds > 1e-3 else DEFAULT_FPS
        yield Source(_entries(chain(first, messages), chosen), fps, counts[chosen] or None)


def _open_all(files: list[Path], cleanup: ExitStack) -> dict[Path, Storage]:
    """One bad file of a split bag, as a killed recorder leaves last, does not cost the others."""
    storages, errors = {}, []
    for file in files:
        try:
            with _reading(file):
                storages[file] = open_storage(file, cleanup)
        except ValueError as error:
            errors.append(error)
    if not storages:
        raise errors[0]
    for each in errors:
        _log.warning("%s Reading the other files.", each)
    return storages


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    # Damage surfaces as the errors of SQLite, zstd, struct and others, with no common base.
    try:
        yield
    except OSError as error:
        raise ValueError(f"Cannot read the bag {path}: {error}") from error
    except Exception as error:
        raise ValueError(
            f"Cannot read the bag {path}: it is damaged or cut short ({str(error).rstrip('.')}). "
            f"{repair_tool(path)} may save some of it."
        ) from error


def _choose(counts: Counter[Topic], wanted: str | None, path: Path) -> Topic:
    images = sorted(topic for topic in counts if topic.type in (_RAW, _COMPRESSED))
    if videos := [topic.name for topic in counts if topic.type.endswith(_VIDEO_TYPES)]:
        note = f" {videos[0]} is encoded video: image_transport's `republish` makes images of it."
    else:
        note = ""
    if not counts.total():
        raise ValueError(
            f"Cannot read the bag {path}: it is empty, or so cut short that nothing can be read."
        )
    if not images:
        raise ValueError(f"The bag {path} has no Image or CompressedImage topic.{note}")
    names = [topic.name for topic in images]
    listing = f"Its image topics are {', '.join(names)}.{note}"
    if wanted is None:
        candidates = [topic for topic in images if counts[topic]] or images
        if len(candidates) > 1:
            raise ValueError(f"The bag {path} needs a choice of topic (--topic). {listing}")
        return candidates[0]
    for ending in ("", "/compressed", "/compressedDepth"):
        for topic in images:
            if topic.name.strip("/") == wanted.strip("/") + ending and counts[topic]:
                return topic
    hint = "" if wanted in names else suggestion(wanted, names)
    raise ValueError(f"The bag {path} has no images on {wanted}.{hint} {listing}")


def _messages(storages: dict[Path, Storage], topic: Topic) -> Iterator[Message | ValueError]:
    """An error comes last, in its turn, so that the messages before it are not lost."""
    try:
        for file, storage in storages.items():
            with _reading(file):
                yield from storage.messages(topic) if storage.counts[topic] else ()
    except ValueError as error:
        yield error


def _entries(
    messages: Iterator[Message | ValueError], topic: Topic
) -> Iterator[Frame | ValueError]:
    from rosbags.typesys import Stores, get_typestore

    # Both image messages are the same in every ROS 2 release.
    types = get_typestore(Stores.ROS2_HUMBLE)
    for message in messages:
        if isinstance(message, ValueError):
            raise message
        try:
            image = types.deserialize_cdr(unpacked_message(message.data), topic.type)
        except Exception:
            yield ValueError(f"The message on {topic.name} is damaged.")
            continue
        try:
            yield _frame(image, message.time / 1e9)
        except ValueError as error:
            yield error


def _frame(message: Any, recorded: float) -> Frame:
    if message.__msgtype__ == _COMPRESSED:
        image = decode_compressed(message.data, message.format)
    else:
        layout = (message.width, message.height, message.step, message.is_bigendian)
        image = decode_raw(message.data, message.encoding, *layout)
    stamp = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
    return Frame(image, stamp or recorded)
