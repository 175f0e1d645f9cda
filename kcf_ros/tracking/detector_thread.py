"""`detector=`: the user's function of a frame, run beside the tracker so that no frame waits."""

from __future__ import annotations

import threading
import warnings
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from kcf_ros.tracking.clock import USUAL_RATE
from kcf_ros.tracking.detections import Detections, checked_detections
from kcf_ros.tracking.history import MOST_MOMENTS, Moment
from kcf_ros.tracking.loop import Loop

Detector = Callable[[np.ndarray], Any]
Self = TypeVar("Self", bound="WithDetector")

_OUTRUN = (
    f"More than {MOST_MOMENTS} frames went by while the detector ran, so its boxes are not used. "
    "A file can be read much faster than it plays: call wait() every few frames."
)


class _Run:
    """One call of the detector. Until it starts, a newer frame may take its frame's place."""

    loop: Loop | None
    moment: Moment
    future: Future[Detections | None]

    def __init__(self, loop: Loop, moment: Moment) -> None:
        self._lock, self._has_started, self._pixels = threading.Lock(), False, np.empty(0)
        self.aim(loop, moment)

    def aim(self, loop: Loop, moment: Moment) -> bool:
        """Take the newest frame, which is kept as `moment`. Returns whether that was in time."""
        assert loop.now.frame
        pixels = loop.now.frame.pixels  # The kept one may be halved.
        with self._lock:
            if not self._has_started:
                if (pixels.shape, pixels.dtype) != (self._pixels.shape, self._pixels.dtype):
                    self._pixels = np.empty(pixels.shape, pixels.dtype)
                self.loop, self.moment, self._pixels[...] = loop, moment, pixels
            return not self._has_started

    def detect(self, detector: Detector) -> Detections | None:
        """Call the detector, on a copy that it may draw on or keep."""
        with self._lock:
            self._has_started = True
        given = detector(self._pixels)
        return None if given is None else checked_detections(given)


class DetectorThread:
    """Its thread starts with the first frame, and ends with `close` or with this object."""

    def __init__(self, detector: Detector) -> None:
        if not callable(detector):
            raise ValueError(f"A detector is a function of a frame, not {detector!r}.")
        self.is_closed = False
        self._detector, self._stamp = detector, 0.0
        self._runs: deque[_Run] = deque()
        self._executor: ThreadPoolExecutor | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy has a thread of its own, and none of the runs under way."""
        return {**self.__dict__, "_runs": deque(), "_executor": None}

    def stamped(self, stamp: float | None) -> float:
        """The next frame's stamp, which it needs so as to be kept."""
        self._stamp = self._stamp + 1 / USUAL_RATE if stamp is None else stamp
        return self._stamp

    def offer(self, loop: Loop) -> None:
        """Have the detector see the loop's newest frame next."""
        moment, runs = loop.history.find(None), self._runs
        if moment and not (self.is_closed or (runs and runs[-1].aim(loop, moment))):
            self._executor = self._executor or ThreadPoolExecutor(1, "kcf_ros detector")
            run = _Run(loop, moment)
            run.future = self._executor.submit(run.detect, self._detector)
            runs.append(run)
        loop.history.pinned = [each.moment.time for each in runs if each.loop is loop]

    def deliver(self, waits: bool = False) -> None:
        """Apply the runs that have ended, or all of them, and raise what the detector raised."""
        while self._runs and (waits or self._runs[0].future.done()):
            self._runs[0].future.exception()  # If this wait is interrupted, the run stays.
            run = self._runs.popleft()
            found = run.future.result()
            if run.loop is None or found is None:
                continue
            if moment := run.loop.history.still_held(run.moment):
                run.loop.correct_at(found, moment)
            else:
                warnings.warn(_OUTRUN, RuntimeWarning, stacklevel=3)

    def forget(self) -> None:
        """Apply none of the runs under way: they are for a track that has ended."""
        for run in self._runs:
            run.loop = None

    def close(self, raises: bool = True) -> None:
        """Wait for the call under way, and start no other."""
        executor, runs = self._executor, self._runs
        self.is_closed, self._executor, self._runs = True, None, deque()
        if executor:
            executor.shutdown(cancel_futures=True)
        for run in runs:
            if raises and not run.future.cancelled():
                run.future.result()


class WithDetector:
    """What both trackers have for their `detector`. Without one, these methods do nothing."""

    def __init__(self, detector: Detector | None) -> None:
        self._thread = None if detector is None else DetectorThread(detector)

    def __enter__(self: Self) -> Self:
        if self._thread:
            self._thread.is_closed = False
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._thread:
            self._thread.close(raises=kind is None)  # The block's own exception comes first.

    def wait(self) -> None:
        """Wait until the detector has seen the newest frame; the next result shows its boxes."""
        if self._thread:
            self._thread.deliver(waits=True)

    def close(self) -> None:
        """End the detector's thread, as leaving a `with` block does. Tracks go on without it."""
        if self._thread:
            self._thread.close()
