"""Which frame a detector's message is for. It may be early or late, or wrongly stamped."""

from __future__ import annotations

import math
import statistics
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from kcf_ros.pipeline.detections import Detection, Run
from kcf_ros.pipeline.history import NANOSECONDS, CameraFrame, CameraHistory, Passed
from kcf_ros.pipeline.options import Options
from kcf_ros.pipeline.undated import true_on
from kcf_ros.tracking.history import MOST_EARLY, MOST_WAITING, NEAR_ENOUGH, SAME_STAMP
from kcf_ros.tracking.network_frame import to_image

COPIED = 2e-5  # seconds between stamps that are plainly the same
SIBLING = 0.005  # and between those of two streams of one camera
REMEMBERED = 5.0  # seconds for which a problem is reported
STARTING = 5.0  # seconds in which detections may be for frames from before the node's first
# A detector of unknown delay is taken to be this many of its intervals late, within these seconds.
_INTERVALS_LATE, _LEAST_LATE, _MOST_LATE = 1.5, 0.25, 1.0


class _Message(NamedTuple):
    detections: Sequence[Detection]
    stamp: int
    newest: Passed | None  # the frame that had last come before it


class Synchroniser:
    """Turns messages into runs on held frames, and tells why it cannot."""

    def __init__(self, history: CameraHistory) -> None:
        self._history = history
        self._waiting: deque[_Message] = deque(maxlen=MOST_WAITING)
        self._gaps: deque[float] = deque(maxlen=10)  # seconds from stamps to their nearest frames
        self._undated: deque[bool] = deque(maxlen=3)
        self._last_position = -math.inf
        self._problem = ("", -REMEMBERED)

    def add(self, detections: Sequence[Detection], stamp: int) -> None:
        """Take a message, with its boxes as the detector gave them."""
        self._waiting.append(_Message(detections, stamp, self._history.last_passed))

    def clear(self) -> None:
        """Forget the messages that wait."""
        self._waiting.clear()

    def is_early(self, stamp: int, now: float) -> bool:
        """Whether the frame with this stamp is still to come."""
        newest = self._history.newest
        stalled = max(now - newest.arrival, 0) if newest else 0
        return self._history.expects(stamp, MOST_EARLY + stalled)

    def take(self, now: float, options: Options) -> Run | None:
        """Return the last of the messages whose frame has come, in that frame's pixels."""
        if (newest := self._history.newest) is None:
            return None
        due, waiting = None, list(self._waiting)
        self._waiting.clear()
        for each in waiting:
            if not self.is_early(each.stamp, now):
                due = each
            elif not each.newest or newest.position - each.newest.position <= 2 * MOST_EARLY:
                self._waiting.append(each)
        return self._run(due, newest, now, options) if due else None

    def problem(self, now: float) -> str:
        """Return why detections have lately found no frame, and the cure, or nothing."""
        problem, when = self._problem
        return problem if now - when < REMEMBERED else ""

    def _run(
        self, message: _Message, newest: CameraFrame, now: float, options: Options
    ) -> Run | None:
        history, stamp = self._history, message.stamp
        if newest.position < STARTING and history.is_before_first(stamp, STARTING):
            return None
        came_on = history.held(message.newest.number) if message.newest else newest
        seconds = (came_on or newest).position - self._last_position
        self._last_position = (came_on or newest).position
        passed = self._frame_of(message)
        self._undated.append(passed is None)
        if passed is None:
            if message.detections and sum(self._undated) > 1:
                self._problem = _explain_stamp(stamp, (came_on or newest).stamp), now
            if came_on is None:
                return None
            late = min(max(_INTERVALS_LATE * seconds, _LEAST_LATE), _MOST_LATE)
            found = _in_pixels(message.detections, came_on, options)
            return Run(came_on, true_on(came_on, found, history, late))
        is_near = abs(passed.stamp - stamp) <= NEAR_ENOUGH * NANOSECONDS
        if is_near and (frame := history.held(passed.number)):
            return Run(frame, _in_pixels(message.detections, frame, options))
        if message.detections:
            self._problem = _explain_gone(passed, newest, options) if is_near else _MISSED, now
        return None

    def _frame_of(self, message: _Message) -> Passed | None:
        """The frame that the stamp names, or its neighbour if that never came.

        None means that the stamp is no image's.
        """
        history, stamp = self._history, message.stamp
        passed = history.nearest_passed(stamp)
        if not stamp:
            return passed if history.explains_zero_stamp else None
        gap = abs(passed.stamp - stamp) / NANOSECONDS
        copies = sum(each <= SAME_STAMP for each in self._gaps)
        self._gaps.append(gap)
        # A detector that stamps with the present time is never behind the newest frame.
        is_behind = message.newest is not None and stamp < message.newest.stamp
        slight = SIBLING if is_behind else SAME_STAMP
        if gap <= COPIED or max(gap, statistics.median_low(self._gaps)) <= slight:
            return passed
        around = history.room_at(stamp)
        if around is None:
            return None
        return passed if is_behind + around + (copies > 1) >= 2 else None


_MISSED = (
    "Detections are for frames that never reached the tracker, so they are not used. Give the "
    "tracker the same image topic as the detector."
)


def _in_pixels(
    detections: Sequence[Detection], frame: CameraFrame, options: Options
) -> list[Detection]:
    return [replace(each, box=to_image(each.box, frame.size, options)) for each in detections]


def _explain_stamp(stamp: int, newest: int) -> str:
    ahead = (stamp - newest) / NANOSECONDS
    if not stamp:
        cause = "have a stamp of zero"
    elif -NEAR_ENOUGH <= ahead <= NEAR_ENOUGH:
        cause = "have stamps that no image has, as if from the time at which the detector was done"
    else:
        side = "after" if ahead > 0 else "before"
        cause = (
            f"have stamps that no image has, {abs(ahead):.1f} s {side} the newest image's, as if "
            "from another clock"
        )
    return (
        f"Detections {cause}. Their frame is unknown, so only an object that stands still starts "
        "a track. Have the detector copy each image's header.stamp."
    )


def _explain_gone(passed: Passed, newest: CameraFrame, options: Options) -> str:
    late = newest.position - passed.position
    megabytes = (newest.number - passed.number + 1) * newest.bytes_held / 10**6
    cures = []
    if late > options.history_seconds:
        cures.append(f"history.seconds from {options.history_seconds:g} to {1.5 * late:.1f}")
    if megabytes > options.history_megabytes or not cures:
        enough = 1.5 * max(megabytes, options.history_megabytes)
        cures.append(f"history.megabytes from {options.history_megabytes} to {enough:.0f}")
    return (
        f"Detections come {late:.1f} s late, when their frame is no longer held, so they are not "
        f"used. Raise {' and '.join(cures)}."
    )
