"""H.264 and VP8 through PyAV, with each frame at its own time."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np

_TICK = Fraction(1, 90000)
_BT601 = 6  # What the conversion from BGR uses. Untold, players assume BT.709 for HD.


def can_encode(path: Path) -> bool:
    """Whether this build of PyAV has the encoder for the file's format."""
    return path.suffix.lower() != ".avi" and _encoder(path) in av.codecs_available


def _encoder(path: Path) -> str:
    return "libvpx" if path.suffix.lower() == ".webm" else "libx264"


class PyAvWriter:
    """Writes BGR images of one even size."""

    def __init__(self, path: Path, fps: float, size: tuple[int, int]) -> None:
        self._path = path
        is_mp4 = path.suffix.lower() in (".mp4", ".mov")
        self._least_step = 1 if is_mp4 else round(0.001 / _TICK)  # Matroska counts milliseconds.
        self._ticks, self._step = -self._least_step, round(1 / fps / _TICK)
        encoder, bits = _encoder(path), str(10 * size[0] * size[1] + 10**6)
        options = {
            "libx264": {"preset": "veryfast", "crf": "18", "bf": "0"},
            "libvpx": {"deadline": "realtime", "cpu-used": "8", "crf": "8", "b": bits},
        }[encoder]
        with self._writing():
            index_first = {"movflags": "+faststart"} if is_mp4 else {}
            container: Any = av.open(str(path.absolute()), "w", container_options=index_first)
            self._container = container
            rate = Fraction(fps).limit_denominator(1001)
            self._stream = container.add_stream(encoder, rate, options)
            self._stream.width, self._stream.height = size
            self._stream.pix_fmt = "yuv420p"
            self._stream.time_base = self._stream.codec_context.time_base = _TICK
            self._stream.codec_context.colorspace = _BT601
            self._stream.codec_context.thread_type = "AUTO"
            self._container.start_encoding()

    def write(self, image: np.ndarray, time: float) -> None:
        """Append an image that shows from `time` seconds on."""
        ticks = max(round(time / _TICK), self._ticks + self._least_step)
        if self._ticks >= 0:
            self._step = ticks - self._ticks
        picture = av.VideoFrame.from_ndarray(np.ascontiguousarray(image), format="bgr24")
        picture.pts, picture.time_base = ticks, _TICK
        self._ticks = ticks
        with self._writing():
            self._encode(picture)

    def close(self, end: float) -> None:
        """Finish the file, with the last image showing until `end`."""
        self._step = max(round(end / _TICK) - self._ticks, self._least_step)
        with self._writing(), self._container:
            self._encode(None)

    def _encode(self, picture: av.VideoFrame | None) -> None:
        for packet in self._stream.encode(picture):
            packet.duration = self._step  # It counts only for the last packet.
            self._container.mux(packet)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except av.FFmpegError as error:
            raise ValueError(f"Cannot write {self._path}: {error.strerror}.") from error
