"""Rates, times and missed frames over the last few seconds."""

from __future__ import annotations

import statistics
from collections import deque
from typing import NamedTuple

from kcf_ros.pipeline.history import NANOSECONDS

WINDOW = 3.0  # seconds
LARGE_FRAME = 500_000  # bytes: about the shared-memory segment that Fast DDS has by default
NEW_RATE_AFTER = 5  # equal steps between stamps


class Sample(NamedTuple):
    """What happened to one frame. Times are seconds."""

    arrival: float
    size: int  # bytes
    missed: int  # frames published since the one before, but never taken
    busy: float  # all the time spent on it, and on other work since the one before
    update: float | None = None  # the tracker's part of that, if there was a result
    latency: float | None = None  # from its stamp to its result, if the clocks agree
    counted: bool = True  # whether `missed` is known, and not an estimate


class Gaps:
    """Counts the frames missing between those that are taken."""

    def __init__(self) -> None:
        self._sequence: int | None = None
        self._stamp = 0
        self._steps: deque[int] = deque(maxlen=50)
        self._long_steps: deque[int] = deque(maxlen=1000)  # since the last one of a single period

    def before(self, stamp: int, sequence: int | None) -> int:
        """Return how many were missed: by sequence number, or without one, judged by stamps."""
        last, self._sequence = self._sequence, sequence
        step, self._stamp = stamp - self._stamp, stamp
        if sequence is not None:
            return 0 if last is None else max(0, sequence - last - 1)
        if not 0 < step <= 2 * NANOSECONDS:  # a jump in time
            return 0
        return self._estimate(step)

    def _estimate(self, step: int) -> int:
        """Long steps are gaps only once the old rate is back: the camera may have slowed."""
        self._steps.append(step)
        period = sorted(self._steps)[len(self._steps) // 8]
        if step < 1.75 * period:
            missed = sum(max(0, int(each / period - 0.75)) for each in self._long_steps)
            self._long_steps.clear()
            return missed
        self._long_steps.append(step)
        latest = list(self._long_steps)[-NEW_RATE_AFTER:]
        if len(latest) == NEW_RATE_AFTER and max(latest) < 1.4 * min(latest):
            self._steps.clear()
            self._steps.extend(latest)
            self._long_steps.clear()
        return 0


class Health:
    """Totals since the start, and figures over a sliding window."""

    def __init__(self, now: float) -> None:
        self.received = 0
        self.skipped = 0
        self.estimated_gaps = 0
        self.unreadable = 0
        self.results = 0
        self.last_arrival = now
        self._samples: deque[Sample] = deque(maxlen=10_000)

    def add(self, sample: Sample) -> None:
        """Record a frame that was taken."""
        self.received += 1
        if sample.counted:
            self.skipped += sample.missed
        else:
            self.estimated_gaps += sample.missed
        self.results += sample.update is not None
        self.last_arrival = sample.arrival
        self._samples.append(sample)
        while self._samples[0].arrival < sample.arrival - WINDOW:
            self._samples.popleft()

    def figures(self, now: float) -> dict[str, str]:
        """Return the figures by name, as text."""
        samples = self._recent(now)
        results = [each for each in samples if each.update is not None]
        return {
            "input_rate_hz": f"{_rate(samples):.1f}",
            "output_rate_hz": f"{_rate(results):.1f}",
            "update_time_ms": _median_milliseconds([each.update for each in results]),
            "latency_ms": _median_milliseconds([each.latency for each in samples]),
            "received_frames": str(self.received),
            "skipped_frames": str(self.skipped),
            "estimated_gaps": str(self.estimated_gaps),
            "unreadable_frames": str(self.unreadable),
            "results": str(self.results),
        }

    def share_lost_in_transport(self, now: float) -> float:
        """Return the share of large frames missed, if the node had the time to take them all."""
        samples = self._recent(now)
        missed = sum(each.missed for each in samples[1:])
        if missed < 5 or samples[-1].size < LARGE_FRAME:
            return 0.0
        published = missed + len(samples)
        needed = published * statistics.fmean(each.busy for each in samples)
        had_time = needed < (samples[-1].arrival - samples[0].arrival) / 2
        return missed / published if had_time else 0.0

    def _recent(self, now: float) -> list[Sample]:
        return [each for each in self._samples if each.arrival >= now - WINDOW]


def _rate(samples: list[Sample]) -> float:
    span = samples[-1].arrival - samples[0].arrival if samples else 0.0
    return (len(samples) - 1) / span if span > 0 else 0.0


def _median_milliseconds(seconds: list[float | None]) -> str:
    known = [value for value in seconds if value is not None]
    return f"{1000 * statistics.median(known):.2f}" if known else "unknown"
