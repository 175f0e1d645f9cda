"""Cameras, and videos and streams where PyAV is absent, through OpenCV."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from pathlib import Path

import cv2

from kcf_ros.media.encodings import check_size
from kcf_ros.media.frame import Frame
from kcf_ros.media.videos.reader import PATIENCE, Cadence, plausible_fps

# FFmpeg plays any .txt file as a film of its text.
_TEXT_CODEC = int.from_bytes(b"ansi", "little")
_MOTION_JPEG = [int.from_bytes(code, "little") for code in (b"MJPG", b"mjpe")]  # New, and old.
# The gap that damage leaves shows up to this many frames after the failure: decoders reorder.
_DECODER_DELAY = 32
_OPTIONS = "OPENCV_FFMPEG_CAPTURE_OPTIONS"


def opencv_path(path: Path) -> str:
    """Return the path in a form that is safe to give to OpenCV, or raise ValueError."""
    text = str(path.absolute())  # FFmpeg reads a bare "12:30.mp4" as a protocol and an address.
    try:
        text.encode()
    except UnicodeEncodeError:  # OpenCV would crash the interpreter.
        raise ValueError(
            f"OpenCV cannot open {text!r}: the name is not UTF-8. Rename it."
        ) from None
    return text


class OpenCvReader:
    """A `Reader`. It raises OSError if the source does not open."""

    def __init__(self, source: Path | str | int, timeout: float | None = None) -> None:
        self._timeout = timeout
        self._capture = capture = _capture(source, timeout)
        codec = capture.get(cv2.CAP_PROP_FOURCC)
        if not capture.isOpened() or codec == _TEXT_CODEC:
            raise OSError("OpenCV finds no video there")
        width = int(capture.get(cv2.CAP_PROP_FRAME_WIDTH))
        height = int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT))
        if width > 0 and height > 0:  # Some cameras know their size only once they run.
            check_size(width, height)
        count = capture.get(cv2.CAP_PROP_FRAME_COUNT)
        self.fps = plausible_fps(capture.get(cv2.CAP_PROP_FPS))
        self.length = int(count) if 0 < count < 2**31 else None
        self.has_end = isinstance(source, Path) or self.length is not None
        self.has_clock = self.has_end or ("://" in str(source) and codec not in _MOTION_JPEG)
        self.failure: str | None = None

    def frames(self) -> Iterator[Frame | None]:
        """See `Reader`. OpenCV hides damaged packets, so their number comes from the stamps."""
        cadence = Cadence(self.fps)
        stamp, failures, since_failure = -cadence.period, 0, _DECODER_DELAY
        while failures < PATIENCE:
            began = time.monotonic()
            ok, image = self._capture.read()
            if not ok:
                if self._timeout and time.monotonic() - began > 0.9 * self._timeout:
                    self.failure = "it stalled"
                    return
                failures, since_failure = failures + 1, 0
                continue
            reported = self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
            step = reported - stamp
            is_near_damage = self.has_clock and since_failure < _DECODER_DELAY
            if is_near_damage and reported and -_DECODER_DELAY * cadence.period < step < 0:
                continue  # The decoder's order is upset, and this frame's place has gone by.
            # Some files, and OpenCV 4.5 on a file's last frames, give no time.
            if step <= 0 or not self.has_clock:
                missing, step = failures, cadence.period * (1 + failures)
            else:
                missing = cadence.missing(step) if is_near_damage else 0
            if not missing and stamp >= 0:
                cadence.note(step)
            stamp, failures, since_failure = stamp + step, 0, since_failure + 1
            yield from [None] * missing
            yield Frame(image, stamp)
        stated = (self.length or 0) / self.fps
        if self._timeout and stamp + 3 * cadence.period + 0.1 < stated:
            self.failure = f"it ended at {max(stamp, 0):.1f} s of {stated:.1f} s"

    def close(self) -> None:
        """See `Reader`."""
        self._capture.release()


def _capture(source: Path | str | int, timeout: float | None) -> cv2.VideoCapture:
    if isinstance(source, Path):
        # Makes FFmpeg go by an AVI file's index, so that damage does not shift later stamps.
        options = "fflags;+sortdts" if source.suffix.lower() == ".avi" else ""
        return _with_options(options, opencv_path(source))
    if timeout is None or "://" not in str(source):
        return cv2.VideoCapture(source)
    # Both libraries' logs quote the URL, with any password.
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    getattr(cv2.utils, "logging", cv2).setLogLevel(0)
    limits = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, cv2.CAP_PROP_READ_TIMEOUT_MSEC]
    settings = [value for limit in limits for value in (limit, round(1000 * timeout))]
    # Frames that are held back to measure the rate would all seem to arrive at once.
    options = "fpsprobesize;0" if str(source).startswith("http") else ""
    capture = _with_options(options, source, cv2.CAP_FFMPEG, settings)
    is_ffmpegs = str(source).startswith(("http", "rt", "udp", "tcp", "srt"))
    return capture if capture.isOpened() or is_ffmpegs else cv2.VideoCapture(source)


def _with_options(options: str, *arguments: object) -> cv2.VideoCapture:
    """OpenCV takes FFmpeg's options only from the environment. The user's own are left alone."""
    is_ours = bool(options) and _OPTIONS not in os.environ
    if is_ours:
        os.environ[_OPTIONS] = options
    try:
        return cv2.VideoCapture(*arguments)  # type: ignore[call-overload]
    finally:
        if is_ours:
            os.environ.pop(_OPTIONS, None)
