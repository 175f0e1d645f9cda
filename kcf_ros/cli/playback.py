"""The detector of `track`: a file's boxes or the built-in ones, played slowly and late."""

from __future__ import annotations

import argparse
import logging
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from kcf_ros.cli.arguments import add_detector_timing, path
from kcf_ros.evaluation.datasets.detection_files import DetectionFile
from kcf_ros.media.frame import Source
from kcf_ros.media.scene.swarm import DETECTOR_LAG, DETECTOR_PERIOD, Swarm
from kcf_ros.media.sources import DRONES

Rows = Sequence[Sequence[Any]]

_LONGEST_HISTORY = 60.0

_log = logging.getLogger(__name__)


class Playback:
    """Runs `detect` at most once in `period` frames, and gives its rows `lag` frames later."""

    def __init__(
        self, detect: Callable[[int], Rows | None], period: int, lag: int, fps: float
    ) -> None:
        self._detect, self._period, self._lag = detect, period, lag
        self._next_run = 0
        self._pending: deque[tuple[int, float, Rows]] = deque()
        # Seconds for which a tracker must keep frames, with room for uneven stamps.
        self.history = min(lag / fps + 2, _LONGEST_HISTORY) if lag else 0.0

    def arrivals(self, number: int, time: float) -> Iterator[tuple[float, Rows]]:
        """Go on to this frame, and yield what arrives with it: a frame's time, and its rows."""
        if number >= self._next_run and (rows := self._detect(number)) is not None:
            self._pending.append((number + self._lag, time, rows))
            self._next_run = number + self._period
        while self._pending and self._pending[0][0] <= number:
            yield self._pending.popleft()[1:]

    def drop_pending(self) -> None:
        """Forget the rows that are on their way."""
        self._pending.clear()


def add_playback_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare --detections and its timing."""
    group = parser.add_argument_group(f"the detector (default: none, but {DRONES!r} has its own)")
    group.add_argument(
        "-d", "--detections", type=path, metavar="FILE", help="boxes in MOTChallenge's format"
    )
    add_detector_timing(group)


def has_detector(options: argparse.Namespace) -> bool:
    """Whether the options ask for one."""
    return options.detector_rate != 0 and bool(options.detections or options.source == DRONES)


def chosen_playback(
    options: argparse.Namespace, source: Source, size: tuple[int, int]
) -> Playback | None:
    """Return the detector that the options ask for, if any, for frames of this size."""
    rate, delay = options.detector_rate, options.detector_delay
    detect: Callable[[int], Rows | None]
    if not has_detector(options):
        if rate or (rate is None and delay is not None):
            raise ValueError("--detector-rate and --detector-delay need --detections FILE.")
        return None
    if options.detections:
        file = DetectionFile(options.detections, size)
        if source.length and file.length > source.length:
            _log.warning(
                "%s goes on to frame %d, but the source has about %d. Is it another video's?",
                *(options.detections, file.length, source.length),
            )
        detect, period, lag = file.detect, 1, 0
    else:
        detect, period, lag = Swarm().detect, DETECTOR_PERIOD, DETECTOR_LAG
    if rate is not None:
        period = round(min(source.fps / rate, 1e9))
    if delay is not None:
        lag = max(round(delay * source.fps), 1) if delay else 0
    return Playback(detect, period, lag, source.fps)
