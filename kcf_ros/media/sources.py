"""One way to open a video, an image folder, a camera, a bag or a built-in scene."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from kcf_ros.media.addresses import without_secrets
from kcf_ros.media.bags import bag_files, is_bag, is_ros1_bag, open_bag
from kcf_ros.media.capture import open_camera, open_video
from kcf_ros.media.frame import DEFAULT_FPS, Frame, Source
from kcf_ros.media.images import IMAGE_SUFFIXES, list_images, open_images
from kcf_ros.media.live import DEFAULT_TIMEOUT
from kcf_ros.media.scene import Scene, Swarm

SCENE, DRONES = "scene", "drones"
_BUILT_IN: dict[str, type[Scene | Swarm]] = {SCENE: Scene, DRONES: Swarm}


def open_source(
    source: str | Path,
    topic: str | None = None,
    fps: float = DEFAULT_FPS,
    timeout: float = DEFAULT_TIMEOUT,
) -> AbstractContextManager[Source]:
    """Return a context manager for the frames, or raise ValueError naming the cause.

    `topic` chooses among a bag's images. `fps` is the rate of sources without a clock: image
    folders and the scenes. `timeout` is the seconds that a camera or a stream may take over a
    frame. Write "./scene" or "./0" for files with those names.
    """
    name, path = str(source), Path(source).expanduser()
    is_index = name.isdecimal() and len(name) <= 3
    is_stream, shown = "://" in name, without_secrets(name)
    is_camera = is_index or is_stream or path.is_char_device()
    if not (is_camera or name in _BUILT_IN or (name and path.exists())):
        raise ValueError(
            f"There is no file or folder {shown!r}. A source is a video, a folder of images, "
            f"a ROS 2 bag, a camera's index, device or URL, {SCENE!r} or {DRONES!r}."
        )
    if not is_stream and path.exists() and is_bag(path):
        return open_bag(path, topic)
    if not is_camera and is_ros1_bag(path):
        raise ValueError(f"{name} is a ROS 1 bag. rosbags-convert makes a ROS 2 bag of it.")
    if topic is not None:
        raise ValueError(f"A topic was given, but {shown} is not a ROS 2 bag.")
    if name in _BUILT_IN:
        scene = _BUILT_IN[name]()
        frames = (Frame(scene.frame(index), index / fps) for index in range(len(scene)))
        return nullcontext(Source(frames, fps, len(scene)))
    if is_camera:
        return open_camera(int(name) if is_index else name, timeout)
    if not path.is_dir() and path.suffix.lower() not in IMAGE_SUFFIXES:
        return open_video(path)
    files = list_images(path) if path.is_dir() else [path]
    if not files:
        raise ValueError(f"The folder {name} holds no images ({' '.join(sorted(IMAGE_SUFFIXES))}).")
    return nullcontext(open_images(files, fps))


def source_files(source: str | Path) -> list[Path]:
    """Return the files that reading `source` depends on."""
    if "://" in str(source):
        return []
    path = Path(source).expanduser()
    if path.exists() and is_bag(path):
        return bag_files(path)
    return list_images(path) if path.is_dir() else [path]
