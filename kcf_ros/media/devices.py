"""Cameras, through OpenCV."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator

import cv2

from kcf_ros.media.encodings import check_size
from kcf_ros.media.frame import PATIENCE, Frame, plausible_fps


class DeviceReader:
    """Whatever `cv2.VideoCapture` opens, as a `live.Reader`. It raises OSError if that fails."""

    has_clock = False

    def __init__(self, device: int | str, timeout: float) -> None:
        if "://" in str(device):  # Both libraries' logs quote a URL, with any password.
            os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
            getattr(cv2.utils, "logging", cv2).setLogLevel(0)
        self._timeout = timeout
        self._capture = capture = cv2.VideoCapture(device)
        if not capture.isOpened():
            raise OSError("it is absent, in use, or not yours to read")
        width = int(capture.get(cv2.CAP_PROP_FRAME_WIDTH))
        height = int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT))
        if width > 0 and height > 0:  # Some cameras know their size only once they run.
            check_size(width, height)
        self.fps = plausible_fps(capture.get(cv2.CAP_PROP_FPS))
        self.has_end = 0 < capture.get(cv2.CAP_PROP_FRAME_COUNT) < 2**31
        self.failure: str | None = None

    def frames(self) -> Iterator[Frame | None]:
        """Yield each frame, or None in the place of one that could not be read."""
        failures = 0
        while failures < PATIENCE:
            began = time.monotonic()
            ok, image = self._capture.read()
            if ok:
                yield from [None] * failures
                yield Frame(image, 0.0)
            elif time.monotonic() - began > 0.9 * self._timeout:
                self.failure = "it stalled"
                return
            failures = 0 if ok else failures + 1

    def close(self) -> None:
        """Let go of the device."""
        self._capture.release()
