"""Video files, cameras and streams, through OpenCV."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import cv2

from kcf_ros.media.encodings import check_size
from kcf_ros.media.frame import DEFAULT_FPS, Frame, Source
from kcf_ros.media.video import opencv_path

# FFmpeg plays any .txt file as a film of its text.
_TEXT_CODEC = int.from_bytes(b"ansi", "little")
# A damaged frame reads like the end, so the end is this many failures in a row.
_PATIENCE = 100

_log = logging.getLogger(__name__)


@contextmanager
def open_video(path: Path) -> Iterator[Source]:
    """Open a video file. Stamps are the video's own, from zero."""
    complaint = f"Cannot read {path}: it is not a video, is damaged, or its codec is missing."
    with _capture(opencv_path(path), complaint) as capture:
        count = capture.get(cv2.CAP_PROP_FRAME_COUNT)
        length = int(count) if 0 < count < 2**31 else None
        yield Source(_recorded(capture, path, length), _fps(capture), length)


@contextmanager
def open_camera(device: int | str) -> Iterator[Source]:
    """Open a camera by its index, device or URL. Stamps are the times of arrival."""
    complaint = f"Cannot open camera {device}: it is absent, in use, or not yours to read."
    with _capture(device, complaint) as capture:
        yield Source(_live(capture), _fps(capture), None)


@contextmanager
def _capture(device: int | str, complaint: str) -> Iterator[cv2.VideoCapture]:
    capture = cv2.VideoCapture(device)
    try:
        if not capture.isOpened() or capture.get(cv2.CAP_PROP_FOURCC) == _TEXT_CODEC:
            raise ValueError(complaint)
        width = int(capture.get(cv2.CAP_PROP_FRAME_WIDTH))
        height = int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT))
        if width > 0 and height > 0:  # Some cameras know their size only once they run.
            check_size(width, height)
        yield capture
    finally:
        capture.release()


def _fps(capture: cv2.VideoCapture) -> float:
    fps = capture.get(cv2.CAP_PROP_FPS)
    return fps if 0 < fps <= 2000 else DEFAULT_FPS


def _live(capture: cv2.VideoCapture) -> Iterator[Frame]:
    while (image := capture.read()[1]) is not None:
        yield Frame(image, time.time())


def _recorded(
    capture: cv2.VideoCapture, path: Path, length: int | None
) -> Iterator[Frame | ValueError]:
    period = 1 / _fps(capture)
    stamp, count, failures = -period, 0, 0
    while failures < _PATIENCE:
        ok, image = capture.read()
        if not ok:
            failures += 1
            continue
        yield from [ValueError(f"{path} is damaged there.")] * failures
        # Some files, and OpenCV 4.5 on a file's last frames, give no time.
        reported = capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
        stamp = reported if reported > stamp else stamp + period * (1 + failures)
        count, failures = count + 1 + failures, 0
        yield Frame(image, stamp)
    # Many containers only estimate their length, so a frame or two short is no damage.
    if length is not None and count < length - 2:
        _log.warning("%s ended after %d of %d frames; it may be cut short.", path, count, length)
