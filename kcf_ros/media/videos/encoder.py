"""H.264, VP8 and Motion JPEG through PyAV, with each frame at its own time.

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

_BT601 = 6  # What the conversion from BGR uses. Untold, players assume BT.709 for HD.
# A fragment for each frame. Closing turns the file into an ordinary MP4.
_MP4 = {"movflags": "hybrid_fragmented+frag_every_frame+empty_moov+default_base_moof"}
# A cluster for each frame, and no checksum over the duration.
_MATROSKA = {"cluster_size_limit": "0", "write_crc32": "0"}
_DURATION_ELEMENT = b"\x44\x89\x88"


class Encoder:
    """Writes BGR images of one even size."""

    def __init__(self, path: Path, codec: str, fps: float, size: tuple[int, int]) -> None:
        self._path, suffix = path, path.suffix.lower()
        rate = Fraction(min(fps, 1000)).limit_denominator(1001)
        is_mp4, self._is_avi = suffix in (".mp4", ".mov"), suffix == ".avi"
        is_matroska = not (is_mp4 or self._is_avi)
        # AVI counts time in frames, and Matroska in milliseconds.
        self._tick = 1 / rate if self._is_avi else Fraction(1, 90000 if is_mp4 else 1000)
        self._ticks, self._step = -1, max(round(1 / rate / self._tick), 1)
        bits = str(10 * size[0] * size[1] + 10**6)
        options = {
            "libx264": {"preset": "veryfast", "crf": "18", "tune": "zerolatency"},
            "libvpx": {"deadline": "realtime", "cpu-used": "8", "crf": "8", "b": bits},
            "mjpeg": {"qmin": "3", "qmax": "3"},
        }[codec]
        layout = {"flush_packets": "1", **(_MP4 if is_mp4 else _MATROSKA if is_matroska else {})}
        self._container = cast(Any, av.open(str(path.absolute()), "w", container_options=layout))
        self._file = path.open("w+b", buffering=0)
        self._whole_bytes = 0
        with self._writing():
            self._stream = self._container.add_stream(codec, rate, options)
            context = self._stream.codec_context
            context.width, context.height = size
            context.pix_fmt = "yuvj420p" if self._is_avi else "yuv420p"
            self._stream.time_base = context.time_base = self._tick
            context.colorspace = _BT601
            context.thread_type = "SLICE"  # Frame threads hold frames back.
            if is_matroska:
                self._container.metadata["DURATION"] = "0.001"  # Makes room in the header.
            self._container.start_encoding()
        self._duration_at = self._file.read(1024).find(_DURATION_ELEMENT) if is_matroska else -1

    def write(self, image: np.ndarray, time: float) -> None:
        """Append an image that shows from `time` seconds on."""
        due = round(time / self._tick)
        if self._is_avi and due < self._ticks:  # Frames come faster than the file's one rate.
            return
        ticks = max(due, self._ticks + 1)
        if self._ticks >= 0:
            self._step = ticks - self._ticks
        picture = av.VideoFrame.from_ndarray(np.ascontiguousarray(image), format="bgr24")
        picture.pts, picture.time_base = ticks, self._tick
        self._ticks = ticks
        with self._writing():
            self._encode(picture)
            if self._duration_at >= 0 and ticks:  # FFmpeg would state it only on closing.
                element = _DURATION_ELEMENT + struct.pack(">d", ticks)
                os.pwrite(self._file.fileno(), element, self._duration_at)

    def close(self, end: float) -> None:
        """Finish the file, with the last image showing until `end`."""
        if self._file.closed:
            return
        self._step = max(round(end / self._tick) - self._ticks, 1)
        with self._file, self._writing():
            self._encode(None)
            self._container.close()

    def _encode(self, picture: av.VideoFrame | None) -> None:
        for packet in self._stream.encode(picture):
            # It counts only for the last packet, but AVI would fill it with empty frames.
            packet.duration = 1 if self._is_avi else self._step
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
