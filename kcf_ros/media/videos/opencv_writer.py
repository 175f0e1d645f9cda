"""Video through OpenCV, which has one rate for a file: images are repeated or dropped to fit."""

from __future__ import annotations

import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import cv2
import numpy as np

from kcf_ros.media.videos.opencv_reader import opencv_path

# Encoders that both PyPI's and the distributions' builds of OpenCV have.
CODECS = {".mp4": "mp4v", ".mov": "mp4v", ".mkv": "mp4v", ".avi": "MJPG", ".webm": "VP80"}
# For browsers, where the build has it: the distributions' do. PyPI's VP9 is too slow to stand in.
_H264 = "avc1"
# The rate is chosen from this many images, because a source may state a false one.
_FIRST_IMAGES = 8
# OpenCV reports no failed write, so it stops while its buffer and the index still fit on the disk.
_SPARE_BYTES, _INDEX_BYTES_PER_FRAME = 2**20, 32

_log = logging.getLogger(__name__)


class OpenCvWriter:
    """Writes BGR images of one even size."""

    def __init__(self, path: Path, fps: float, size: tuple[int, int]) -> None:
        self._path, self._name, self._fps, self._size = path, opencv_path(path), fps, size
        self._writer: cv2.VideoWriter | None = None
        self._held: list[tuple[np.ndarray, float]] = []
        self._written = 0

    def write(self, image: np.ndarray, time: float) -> None:
        """Append an image that shows from `time` seconds on."""
        if self._writer is not None or len(self._held) >= _FIRST_IMAGES:
            self._flush(time)
            spare = _SPARE_BYTES + _INDEX_BYTES_PER_FRAME * self._written
            if shutil.disk_usage(self._path.parent).free < spare:
                raise ValueError(f"Cannot write {self._path}: No space left on device.")
        self._held.append((image.copy(), time))

    def close(self, end: float) -> None:
        """Finish the file, with the last image showing until `end`."""
        if self._held:
            self._flush(end)
        if self._writer is not None:
            self._writer.release()

    def _flush(self, end: float) -> None:
        held, self._held = self._held, []
        times = [*(time for _, time in held), end]
        if self._writer is None:
            self._writer = self._open(1 / float(np.median(np.diff(times))))
        for (image, _), until in zip(held, times[1:], strict=True):
            owed = until * self._fps - self._written
            # Jitter of under a frame neither drops nor repeats one.
            for _ in range(1 if 0 < owed < 1.9 else max(round(owed), self._written == 0)):
                self._writer.write(image)
                self._written += 1

    def _open(self, measured: float) -> cv2.VideoWriter:
        if not 0.8 < measured / self._fps < 1.25:
            self._fps = min(max(measured, min(self._fps, 10)), 60)
        # MPEG-4 stores the rate as a ratio of 16-bit numbers.
        self._fps = round(min(max(self._fps, 0.1), 600), 2)
        usual = CODECS[self._path.suffix.lower()]
        for encoder in (_H264, usual) if usual == "mp4v" else (usual,):
            code = int.from_bytes(encoder.encode(), "little")
            with _quietly():
                writer = cv2.VideoWriter(self._name, code, self._fps, self._size)
            if writer.isOpened():
                if encoder == "mp4v":
                    _log.warning(
                        "Browsers will not play %s. `pip install av`, or write a .webm.", self._path
                    )
                return writer
        raise ValueError(
            f"Cannot write {self._path}: this OpenCV cannot encode "
            f"{self._size[0]} x {self._size[1]} frames in that format. Try .avi."
        )


@contextmanager
def _quietly() -> Iterator[None]:
    """OpenCV prints a page of errors for each encoder that it lacks."""
    saved = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
