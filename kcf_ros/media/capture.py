"""Video files, cameras and streams."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from kcf_ros.media.addresses import without_secrets
from kcf_ros.media.devices import DeviceReader
from kcf_ros.media.frame import DEFAULT_FPS, Frame, Source
from kcf_ros.media.images import IMAGE_SUFFIXES, open_images
from kcf_ros.media.live import DEFAULT_TIMEOUT, Feed, LiveSource, Reader
from kcf_ros.media.videos import require_pyav

if TYPE_CHECKING:
    from kcf_ros.media.videos.reader import VideoReader

_NO_INDEX = (
    " If it is cut short, or its recorder was stopped before it wrote the index, "
    "a repair tool such as untrunc can rebuild that."
)

_log = logging.getLogger(__name__)


@contextmanager
def open_video(path: Path) -> Iterator[Source]:
    """Open a video file, or an image file of many pages. Stamps are the video's own, from zero."""
    if path.suffix.lower() in IMAGE_SUFFIXES:
        yield open_images([path], DEFAULT_FPS)
        return
    try:
        reader = _video_reader(path)
    except OSError as error:
        cure = _NO_INDEX if path.suffix.lower() in (".mp4", ".mov", ".m4v") else ""
        raise ValueError(
            f"Cannot read {path}: it is not a video, is damaged, or its codec is missing.{cure}"
        ) from error
    with closing(reader):
        yield Source(_recorded(reader, path), reader.fps, reader.length)


def open_camera(
    device: int | str, timeout: float = DEFAULT_TIMEOUT
) -> AbstractContextManager[Source]:
    """Open a camera by its index, device or URL. Its frames raise ValueError if it is lost.

    Stamps are the times of arrival. A stream with a clock follows that from its first frame on.
    """
    # Not every name with "://" is a URL: OpenCV takes GStreamer pipelines, which may hold one.
    if isinstance(device, str) and re.match(r"\w+://", device):
        return _open_live(device, lambda: _video_reader(device, timeout), timeout)
    return open_device(device, timeout)


def open_device(
    device: int | str, timeout: float = DEFAULT_TIMEOUT
) -> AbstractContextManager[Source]:
    """Open whatever OpenCV does, as a camera: frames have the times of their arrival."""
    return _open_live(device, lambda: DeviceReader(device, timeout), timeout)


@contextmanager
def _open_live(
    device: int | str, connect: Callable[[], Reader], timeout: float
) -> Iterator[Source]:
    is_stream = "://" in str(device)
    name = f"{'stream' if is_stream else 'camera'} {without_secrets(device)}"
    with closing(Feed(f"The {name}", connect, timeout, buffered=is_stream)) as feed:
        try:
            feed.open()
        except OSError as error:
            raise ValueError(f"Cannot open {name}: {error}.") from error
        yield LiveSource(feed.entries(), feed.fps, None, feed)


def _video_reader(source: Path | str, timeout: float | None = None) -> VideoReader:
    require_pyav(f"Reading {without_secrets(source)}")
    from kcf_ros.media.videos.reader import VideoReader

    return VideoReader(source, timeout)


def _recorded(reader: VideoReader, path: Path) -> Iterator[Frame | ValueError]:
    count = 0
    for frame in reader.frames():
        count += 1
        yield ValueError(f"{path} is damaged there.") if frame is None else frame
    if reader.is_cut_short:
        _log.warning("%s is cut short: it breaks off after %d frames.", path, count)
    elif reader.failure:
        _log.warning("%s is damaged after %d frames: %s.", path, count, reader.failure)
