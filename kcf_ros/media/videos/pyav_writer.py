"""H.264 and VP8 through PyAV, with each frame at its own time.

Each frame is on the disk once the next is written, so a killed run leaves a video that plays.
"""

from __future__ import annotations

import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, cast

import av
import numpy as np

_TICK = Fraction(1, 90000)
_BT601 = 6  # What the conversion from BGR uses. Untold, players assume BT.709 for HD.
# A fragment for each frame. Closing turns the file into an ordinary MP4.
_MP4 = {"movflags": "hybrid_fragmented+frag_every_frame+empty_moov+default_base_moof"}
# A cluster for each frame, and no checksum over the duration.
_MATROSKA = {"cluster_size_limit": "0", "write_crc32": "0"}
_DURATION_ELEMENT = b"\x44\x89\x88"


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
            "libx264": {"preset": "veryfast", "crf": "18", "tune": "zerolatency"},
            "libvpx": {"deadline": "realtime", "cpu-used": "8", "crf": "8", "b": bits},
        }[encoder]
        layout = {"flush_packets": "1", **(_MP4 if is_mp4 else _MATROSKA)}
        self._container = cast(Any, av.open(str(path.absolute()), "w", container_options=layout))
        self._file = path.open("w+b", buffering=0)
        self._whole_bytes = 0
        with self._writing():
            rate = Fraction(fps).limit_denominator(1001)
            self._stream = self._container.add_stream(encoder, rate, options)
            self._stream.width, self._stream.height = size
            self._stream.pix_fmt = "yuv420p"
            self._stream.time_base = self._stream.codec_context.time_base = _TICK
            self._stream.codec_context.colorspace = _BT601
            self._stream.codec_context.thread_type = "SLICE"  # Frame threads hold frames back.
            if not is_mp4:
                self._container.metadata["DURATION"] = "0.001"  # Makes room in the header.
            self._container.start_encoding()
        self._duration_at = -1 if is_mp4 else self._file.read(1024).find(_DURATION_ELEMENT)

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
            if self._duration_at >= 0 and ticks:  # FFmpeg would state it only on closing.
                element = _DURATION_ELEMENT + struct.pack(">d", 1000 * ticks * _TICK)
                os.pwrite(self._file.fileno(), element, self._duration_at)

    def close(self, end: float) -> None:
        """Finish the file, with the last image showing until `end`."""
        if self._file.closed:
            return
        self._step = max(round(end / _TICK) - self._ticks, self._least_step)
        with self._file, self._writing():
            self._encode(None)
            self._container.close()

    def _encode(self, picture: av.VideoFrame | None) -> None:
        for packet in self._stream.encode(picture):
            packet.duration = self._step  # It counts only for the last packet.
            self._container.mux(packet)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """A failure, such as a full disk, ends the file after its last whole frame."""
        try:
            yield
        except (av.FFmpegError, OSError) as error:
            with suppress(av.FFmpegError):
                self._container.close()
            with self._file, suppress(OSError):
                self._file.truncate(self._whole_bytes)
            raise ValueError(f"Cannot write {self._path}: {error.strerror}.") from error
        self._whole_bytes = os.fstat(self._file.fileno()).st_size
