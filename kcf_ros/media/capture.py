"""Video files, cameras and streams."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from kcf_ros.media.addresses import without_secrets
from kcf_ros.media.frame import DEFAULT_FPS, Frame, Source
from kcf_ros.media.images import IMAGE_SUFFIXES, open_images
from kcf_ros.media.live import DEFAULT_TIMEOUT, Feed
from kcf_ros.media.videos import has_pyav
from kcf_ros.media.videos.containers import is_cut_short, lacks_index
from kcf_ros.media.videos.opencv_reader import OpenCvReader
from kcf_ros.media.videos.reader import Reader

_log = logging.getLogger(__name__)


@contextmanager
def open_video(path: Path) -> Iterator[Source]:
    """Open a video file, or an image file of many pages. Stamps are the video's own, from zero."""
    if path.suffix.lower() in IMAGE_SUFFIXES:
        yield open_images([path], DEFAULT_FPS)
        return
    try:
        reader = _reader(path)
    except OSError as error:
        cause = "it is not a video, is damaged, or its codec is missing."
        if lacks_index(path):
            cause = (
                "it is cut short, or its recorder was stopped before it wrote the index. "
                "A repair tool such as untrunc can rebuild that."
            )
        raise ValueError(f"Cannot read {path}: {cause}") from error
    with closing(reader):
        yield Source(_recorded(reader, path), reader.fps, reader.length)


@contextmanager
def open_camera(device: int | str, timeout: float = DEFAULT_TIMEOUT) -> Iterator[Source]:
    """Open a camera by its index, device or URL. Its frames raise ValueError if it is lost.

    Stamps are the times of arrival. A stream with a clock follows that from its first frame on.
    """
    is_stream = "://" in str(device)
    name = f"stream {without_secrets(device)}" if is_stream else f"camera {device}"
    feed = Feed(f"The {name}", partial(_reader, device, timeout), timeout, buffered=is_stream)
    with closing(feed):
        try:
            feed.open()
        except OSError as error:
            cause = error if is_stream else "it is absent, in use, or not yours to read"
            raise ValueError(f"Cannot open {name}: {cause}.") from error
        yield Source(feed.entries(), feed.fps, None, feed)


def _reader(source: Path | str | int, timeout: float | None = None) -> Reader:
    # OpenCV also takes GStreamer pipelines, which may hold a URL.
    is_url = isinstance(source, str) and re.match(r"\w+://", source)
    if not isinstance(source, int) and (isinstance(source, Path) or is_url) and has_pyav():
        from kcf_ros.media.videos.pyav_reader import PyAvReader

        return PyAvReader(source, timeout)
    return OpenCvReader(source, timeout)


def _recorded(reader: Reader, path: Path) -> Iterator[Frame | ValueError]:
    count = 0
    for frame in reader.frames():
        count += 1
        yield ValueError(f"{path} is damaged there.") if frame is None else frame
    if is_cut_short(path):
        _log.warning("%s is cut short: it breaks off after %d frames.", path, count)
    elif reader.failure:
        _log.warning("%s is damaged after %d frames: %s.", path, count, reader.failure)
