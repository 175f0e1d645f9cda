"""Image topics in ROS 2 bags (MCAP or SQLite), read without ROS."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from kcf_ros.media.encodings import decode_compressed, decode_raw
from kcf_ros.media.frame import DEFAULT_FPS, Frame, Source
from kcf_ros.tracking.declarations import suggestion

_STORAGE_SUFFIXES = (".mcap", ".db3", ".zstd")
_RAW, _COMPRESSED = "sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"


def is_bag(path: Path) -> bool:
    """Whether `path` is a bag's folder, its metadata.yaml, or one of its storage files."""
    if path.is_dir():
        return any(file.suffix in _STORAGE_SUFFIXES for file in path.iterdir())
    return path.suffix in _STORAGE_SUFFIXES or path.name == "metadata.yaml"


def bag_files(path: Path) -> list[Path]:
    """Return the storage files and the metadata of the bag that `path` is, or is a part of."""
    folder = path if path.is_dir() else path.parent
    return [file for file in folder.iterdir() if file.is_file() and is_bag(file)]


@contextmanager
def open_bag(path: Path, topic: str | None = None) -> Iterator[Source]:
    """Open `topic`, or the bag's only image topic. Stamps are those in the images' headers."""
    try:
        from rosbags.rosbag2 import Reader
    except ImportError as error:
        raise ValueError("Reading a bag needs the rosbags package: pip install rosbags") from error
    storage = _storage(path)
    with _reading(path):
        reader = Reader(storage)
        reader.open()
    with closing(reader):
        connections = _choose(reader.connections, topic, path)
        length = sum(connection.msgcount for connection in connections)
        seconds = reader.duration / 1e9
        fps = (length - 1) / seconds if length > 1 and seconds > 1e-3 else DEFAULT_FPS
        yield Source(_entries(reader, connections, path), fps, length or None)


def _storage(path: Path) -> Path:
    if path.name == "metadata.yaml":
        return path.parent
    if path.is_file() or (path / "metadata.yaml").exists():
        return path
    # A recorder that was killed leaves no metadata.
    files = [file for file in path.iterdir() if file.suffix in _STORAGE_SUFFIXES]
    if len(files) != 1:
        raise ValueError(f"The bag {path} has no metadata.yaml. `ros2 bag reindex` restores it.")
    return files[0]


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    # Damage surfaces as the errors of SQLite, zstd, struct and others, with no common base.
    try:
        yield
    except Exception as error:
        raise ValueError(f"Cannot read the bag {path}: {error}") from error


def _choose(connections: list[Any], topic: str | None, path: Path) -> list[Any]:
    images = [each for each in connections if each.msgtype in (_RAW, _COMPRESSED)]
    topics = sorted({each.topic for each in images})
    if not topics:
        raise ValueError(f"The bag {path} has no Image or CompressedImage topic.")
    listing = f"Its image topics are {', '.join(topics)}."
    if topic is None:
        if len(topics) > 1:
            raise ValueError(f"The bag {path} needs a choice of topic (--topic). {listing}")
        return images
    for name in (topic.strip("/"), topic.strip("/") + "/compressed"):
        if chosen := [each for each in images if each.topic.strip("/") == name]:
            return chosen
    raise ValueError(
        f"The bag {path} has no images on {topic}.{suggestion(topic, topics)} {listing}"
    )


def _entries(reader: Any, connections: list[Any], path: Path) -> Iterator[Frame | ValueError]:
    from rosbags.typesys import Stores, get_typestore

    # Both image messages are the same in every ROS 2 release.
    types = get_typestore(Stores.ROS2_HUMBLE)
    with _reading(path):
        for connection, recorded, data in reader.messages(connections):
            try:
                with _reading(path):
                    message = types.deserialize_cdr(data, connection.msgtype)
                yield _frame(message, recorded / 1e9)
            except ValueError as error:
                yield error


def _frame(message: Any, recorded: float) -> Frame:
    if message.__msgtype__ == _COMPRESSED:
        image = decode_compressed(message.data)
    else:
        layout = (message.width, message.height, message.step, message.is_bigendian)
        image = decode_raw(message.data, message.encoding, *layout)
    stamp = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
    return Frame(image, stamp or recorded)
