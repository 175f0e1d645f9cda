"""Cameras and streams, read on a thread so that a stall holds up neither signals nor windows."""

from __future__ import annotations

import logging
import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from kcf_ros.media.frame import Frame, Source

DEFAULT_TIMEOUT = 10.0
_STALL_WARNING = 2.0
_TURN = 0.02
_RETRY_PAUSE = 0.5
_BUFFER_BYTES = 2**27

_log = logging.getLogger(__name__)


class Reader(Protocol):
    """An open stream or camera."""

    fps: float
    has_clock: bool  # Whether the stamps are the source's, and not made up from `fps`.
    has_end: bool  # Whether it is a recording, and not a live picture.
    failure: str | None  # Why the frames stopped, if that was not at an orderly end.

    def frames(self) -> Iterator[Frame | None]:
        """Yield each frame, with its time from zero, or None in the place of a damaged one."""

    def close(self) -> None:
        """Let go of the file or the device."""


@dataclass
class LiveSource(Source):
    """A camera's or a stream's frames, and the feed that they come from."""

    feed: Feed


class Feed:
    """The frames of a source that may stall or break. A broken one is opened again.

    `connect` raises OSError or ValueError. A frame may take `timeout` seconds, and a source that
    broke has half of that to come back. A `buffered` source's frames wait for a slow reader.
    """

    def __init__(
        self, name: str, connect: Callable[[], Reader], timeout: float, buffered: bool
    ) -> None:
        # What the reader may set: a call made often while no frame comes, and the age in seconds
        # at which a live frame gives way to a newer one.
        self.while_waiting: Callable[[], None] = lambda: None
        self.longest_lag = float("inf")
        self._name, self._connect, self._timeout = name, connect, timeout
        self._buffered = buffered
        self._arrivals: queue.Queue[tuple[float, Frame | ValueError]] = queue.Queue(2)
        self._opened: queue.Queue[Reader | Exception] = queue.Queue()
        self._closing = threading.Event()
        self._fault: Exception | None = None
        self._first_image = np.empty(0)
        self._stamp = 0.0
        self._is_broken = False
        self._thread = threading.Thread(target=self._run, daemon=True)

    def open(self) -> None:
        """Connect, and learn `fps` and `has_end`. Raises what `connect` does."""
        self._thread.start()
        try:
            reader = self._opened.get(timeout=1.5 * self._timeout)
        except queue.Empty:
            raise OSError("it does not answer") from None
        if isinstance(reader, Exception):
            raise reader
        self.fps, self.has_end = reader.fps, reader.has_end

    def close(self) -> None:
        """Stop reading. A thread that is stuck in a stalled read is left to its timeout."""
        self._closing.set()
        self._thread.join(0.5)

    def entries(self) -> Iterator[Frame | ValueError]:
        """Yield the frames, and raise ValueError if the source is lost for good."""
        since, is_stalled = time.monotonic(), False
        while self._thread.is_alive() or not self._arrivals.empty():
            try:
                arrival, entry = self._arrivals.get(timeout=_TURN)
            except queue.Empty:
                self.while_waiting()
            else:
                is_old = time.monotonic() - arrival > self.longest_lag and not self.has_end
                if is_old and not self._arrivals.empty():
                    yield ValueError("Frames come faster than they can be tracked and shown.")
                else:
                    yield entry
                if isinstance(entry, Frame):
                    since, is_stalled = time.monotonic(), False
            silence = time.monotonic() - since
            if silence > 1.5 * self._timeout + _RETRY_PAUSE and self._arrivals.empty():
                raise ValueError(f"{self._name} stalled: no frame came for {silence:.0f} s.")
            if silence > max(_STALL_WARNING, self._timeout / 5) and not (
                is_stalled or self._is_broken
            ):
                is_stalled = True
                _log.warning("%s has stalled: no frame for %.0f s. Waiting.", self._name, silence)
        if self._fault:
            raise self._fault

    def _run(self) -> None:
        try:
            reader = self._connect()
        except Exception as error:
            self._opened.put(error)
            return
        self._opened.put(reader)
        try:
            self._read_and_reconnect(reader)
        except Exception as error:  # It belongs to the thread that takes the frames.
            self._fault = error

    def _read_and_reconnect(self, reader: Reader) -> None:
        self._read(reader)
        while not self._closing.is_set():
            # A live picture has no end, so even a server that hangs up politely has broken off.
            cause = reader.failure or "it stopped sending"
            if reader.has_end:
                if reader.failure:
                    raise ValueError(f"{self._name} broke off: {cause}.")
                return
            _log.warning("%s broke off: %s. Trying again.", self._name, cause)
            deadline, self._is_broken = time.monotonic() + self._timeout / 2, True
            while self._is_broken and not self._closing.wait(_RETRY_PAUSE):
                with suppress(OSError):
                    reader = self._connect()
                    self._read(reader)
                if self._is_broken and time.monotonic() > deadline:
                    raise ValueError(f"{self._name} broke off and did not come back: {cause}.")

    def _read(self, reader: Reader) -> None:
        """Pass on one connection's frames."""
        zero = None
        with closing(reader):
            for frame in reader.frames():
                if self._closing.is_set():
                    return
                if frame is None:
                    self._put(ValueError(f"{self._name} sent a damaged frame."))
                    continue
                if zero is None:
                    self._begin_with(frame.image)
                    zero = max(time.time(), self._stamp) - frame.stamp
                self._stamp = zero + frame.stamp if reader.has_clock else time.time()
                self._put(Frame(frame.image, self._stamp))

    def _begin_with(self, image: np.ndarray) -> None:
        if self._is_broken:
            # A server that plays a clip to each caller would keep the run going for ever.
            if np.array_equal(image, self._first_image) and image.min() != image.max():
                raise ValueError(f"{self._name} broke off, and then began the same frames again.")
            _log.warning("%s is back.", self._name)
        self._first_image, self._is_broken = image.copy(), False
        if self._buffered:
            self._arrivals.maxsize = min(max(_BUFFER_BYTES // image.nbytes, 2), 256)

    def _put(self, entry: Frame | ValueError) -> None:
        arrival = time.monotonic()
        while not self._closing.is_set():
            with suppress(queue.Full):
                return self._arrivals.put((arrival, entry), timeout=_TURN)
        return None
