"""Videos and streams through PyAV, which shows each packet, its stamp and its errors."""

from __future__ import annotations

import errno
import logging
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av
import numpy as np

from kcf_ros.media.encodings import check_size
from kcf_ros.media.frame import PATIENCE, Frame, plausible_fps
from kcf_ros.media.videos import pyav_version
from kcf_ros.media.videos.numbering import Numbering

# FFmpeg plays any .txt file as a film of its text.
_TEXT_CODECS = ("ansi", "bintext", "xbin", "idf")
_CLOCKLESS = ("mpjpeg", "mjpeg", "jpeg_pipe", "h264", "hevc")
# Their packets carry the order of decoding, not the time of showing.
_DECODING_ORDER = ("avi", "h264", "hevc")
# Their clock may start again, as where recordings were joined.
_RESTARTING = ("mpegts", "mpeg")
# They pass over damage in silence, but their packets lie end to end but for a few bytes.
_TIGHTLY_PACKED, _LARGEST_HEADER = ("matroska,webm", "flv"), 100
# They have packets that only serve other frames.
_HIDDEN_FRAME_CODECS = ("vp8", "vp9", "mpeg4")
_TRANSPORT_PACKETS = (188, 192, 204)  # bytes
# They have no stamp on each frame, so nothing tells how many frames damage took.
_UNSTAMPED = (*_CLOCKLESS, "mpeg", "mpegvideo", "m4v")
_LOOK_AHEAD = 8
# Cameras write tags in any code page, at which PyAV before 19 stops unless it is told otherwise.
_LENIENT_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if pyav_version() < 19 else {}

_log = logging.getLogger(__name__)


class VideoReader:
    """A video file or a stream, as a `live.Reader`. It raises OSError if that does not open."""

    def __init__(self, source: Path | str, timeout: float | None = None) -> None:
        self._file = source if isinstance(source, Path) else None
        self._container = container = _open(source, timeout)
        try:
            self._stream = stream = _picture_stream(container)
        except (OSError, ValueError):
            container.close()
            raise
        self._format = container.format.name
        self._seconds = (container.duration or 0) / av.time_base
        self.fps = plausible_fps(stream.average_rate or stream.guessed_rate)
        self.length = stream.frames or round(self._seconds * self.fps) or None
        self.has_end = bool(self._file or self._seconds or (container.size or 0) > 0)
        self.has_clock = self.has_end or self._format not in _CLOCKLESS
        self.failure: str | None = None
        self.is_cut_short = False
        self._numbering = Numbering(self.fps, has_index=self._format.startswith(("mov", "avi")))
        self._tick = float(stream.time_base)
        self._zero = None if stream.start_time is None else stream.start_time * self._tick
        self._newest: int | None = None
        self._last_decoded: int | None = None
        self._shift = 0
        self._marks_ends = False
        self._may_miscount = self.has_end and self._format in _UNSTAMPED

    def frames(self) -> Iterator[Frame | None]:
        """Yield each frame, with its time from zero, or None in the place of a damaged one."""
        # A damaged stream's pictures may come early, so a file's packets are announced ahead.
        lead = _LOOK_AHEAD if self.has_end and self._format not in _DECODING_ORDER else 0
        queued: deque[Any] = deque()
        start = None
        for packet in self._packets():
            ticks = self._restamp(packet)
            if start is None and packet.is_keyframe:
                start = ticks
            # What a trimmed video keeps from before its start is not among its frames.
            if start is not None and ticks >= start and not packet.is_discard:
                self._numbering.expect(ticks * self._tick)
            queued.append(packet)
            if len(queued) > lead:
                yield from self._decoded(queued.popleft())
        for packet in queued:
            yield from self._decoded(packet)
        if self._newest and self.is_cut_short:
            self._numbering.note_hole(self._newest * self._tick)
        try:
            pictures = self._stream.decode(None)
        except av.FFmpegError:
            pictures = []
        yield from self._placed(pictures, is_last=True)
        yield from [None] * self._numbering.lost_at_end()

    def close(self) -> None:
        """Let go of the file or the connection."""
        self._container.close()

    def _packets(self) -> Iterator[Any]:
        """The picture's packets, on past any damage."""
        failures, end, reached, has_hole = 0, None, 0.0, False
        while failures < PATIENCE:
            try:
                for packet in self._container.demux():
                    if not packet.size:
                        continue
                    failures, self.failure = 0, None
                    # FFmpeg marks a packet in which the file ends.
                    self.is_cut_short = packet.is_corrupt
                    if self._format in _TIGHTLY_PACKED and packet.pos:
                        has_hole |= end is not None and packet.pos - end > _LARGEST_HEADER
                        end = packet.pos + packet.size
                    if packet.pts is not None:
                        ticks = packet.pts + (packet.duration or 0)
                        reached = max(reached, float(ticks * packet.time_base))
                    if packet.stream.index == self._stream.index:
                        if has_hole and packet.pts is not None:
                            self._numbering.note_hole(packet.pts * self._tick)
                        has_hole = False
                        yield packet
                break
            except (av.error.ExitError, TimeoutError):
                self.failure = "it stalled"
                return
            except av.FFmpegError as error:
                failures, has_hole = failures + 1, True
                self.failure = self.failure or _cause(error)
        self._judge_end(reached, end or 0)

    def _judge_end(self, reached: float, end: int) -> None:
        """Notice an early end, from the second and the byte at which the last packet ended."""
        is_early = 0 < reached < self._seconds - 3 * self._numbering.cadence.period - 0.1
        size = self._container.size
        if not self._file or size <= 0:
            if is_early and not self.failure:
                self.failure = f"it ended at {reached:.1f} s of {self._seconds:.1f} s"
        elif self._format == "mpegts":
            self.is_cut_short = all(size % packet for packet in _TRANSPORT_PACKETS)
        elif self._format in _TIGHTLY_PACKED:  # A live recorder states no duration.
            self.is_cut_short |= is_early if self._seconds else size - end > _LARGEST_HEADER
        elif index := self._stream.index_entries[-1:]:
            self.is_cut_short |= index[0].pos + index[0].size > size

    def _decoded(self, packet: Any) -> Iterator[Frame | None]:
        time = packet.pts * self._tick
        if packet.is_corrupt:
            self._note_damage(time)
        if self._stream.codec_context.name == "mjpeg":
            # FFmpeg makes up the rest of a cut JPEG. Some cameras never write the end marker.
            is_whole = b"\xff\xd9" in bytes(packet)
            if self._marks_ends and not is_whole:
                self._note_damage(time)
                return
            self._marks_ends = is_whole
        try:
            pictures = self._stream.decode(packet)
        except av.FFmpegError:
            self._note_damage(time)
        else:
            yield from self._placed(pictures)

    def _note_damage(self, time: float) -> None:
        self._numbering.note_damage(time)
        if self._may_miscount:
            self._may_miscount = False
            _log.warning(
                "%s is damaged, and its frames have no stamps: later frame numbers may be off.",
                self._file or "The stream",
            )

    def _restamp(self, packet: Any) -> int:
        """Give the packet a time on a clock that never starts again, and return it."""
        step = packet.duration or max(1, round(self._numbering.cadence.period / self._tick))
        following = 0 if self._newest is None else self._newest + step
        ticks = packet.dts if self._format in _DECODING_ORDER or packet.pts is None else packet.pts
        if self._format in _RESTARTING and packet.dts is not None:
            if self._last_decoded is not None and packet.dts < self._last_decoded - step:
                self._shift = following - ticks
            self._last_decoded = packet.dts
        ticks = following if ticks is None else ticks + self._shift
        self._newest = ticks if self._newest is None else max(self._newest, ticks)
        packet.pts = ticks
        return ticks

    def _placed(self, pictures: list[Any], is_last: bool = False) -> Iterator[Frame | None]:
        decoder = self._stream.codec_context
        for index, picture in enumerate(pictures, start=1):
            time = None if picture.pts is None else picture.pts * self._tick
            if self._format in _DECODING_ORDER and decoder.reorder_depth:
                held = len(pictures) - index + (0 if is_last else decoder.reorder_depth)
                time = self._numbering.next_time(held)
            if time is not None and self._numbering.is_late(time):
                continue
            if time is not None and picture.is_corrupt:
                self._note_damage(time)
            has_spare_packets = picture.interlaced_frame or decoder.name in _HIDDEN_FRAME_CODECS
            lost, time = self._numbering.place(time, has_spare_packets)
            self._zero = time if self._zero is None else min(self._zero, time)
            yield from [None] * lost
            yield Frame(_pixels(picture), time - self._zero)


def _open(source: Path | str, timeout: float | None) -> Any:
    if isinstance(source, Path):
        # Makes FFmpeg go by an AVI file's index, so that damage does not shift later stamps.
        options = {"fflags": "+sortdts"} if source.suffix.lower() == ".avi" else {}
        source = str(source.absolute())  # FFmpeg reads a bare "12:30.mp4" as a protocol.
    else:
        # Frames that are held back to measure the rate would all seem to arrive at once.
        options = {"fpsprobesize": "0"}
        if source.startswith("rtsp"):
            options["rtsp_flags"] = "prefer_tcp"
    try:
        return av.open(source, container_options=options, timeout=timeout, **_LENIENT_TAGS)
    except av.FFmpegError as error:
        raise OSError(_cause(error)) from None  # PyAV's error holds the URL, with any password.


def _picture_stream(container: Any) -> Any:
    stream = container.streams.best("video")
    if stream is None or stream.codec_context is None or stream.codec_context.name in _TEXT_CODECS:
        raise OSError("it holds no video that can be decoded")
    decoder = stream.codec_context
    if decoder.width and decoder.height:
        check_size(decoder.width, decoder.height)
    if decoder.name == "h264":  # With threads, it neither conceals damage nor reports it.
        decoder.thread_count = 1
    return stream


def _pixels(picture: Any) -> np.ndarray:
    """BGR, or 16-bit grey as thermal and depth cameras record it, the way up that players show."""
    is_deep_grey = picture.format.name.startswith("gray1")
    image = picture.to_ndarray(
        format="gray16le" if is_deep_grey else "bgr24", interpolation="BICUBIC"
    )
    return np.ascontiguousarray(np.rot90(image, round(picture.rotation / 90)))


def _cause(error: av.FFmpegError) -> str:
    if isinstance(error, av.error.ExitError):
        return "it does not answer"
    if error.errno == errno.EIO:  # What FFmpeg makes of an HTTP answer that stops early.
        return "the data ended early"
    text = str(error.strerror)
    return text[:1].lower() + text[1:]
