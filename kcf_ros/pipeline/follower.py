"""Tracks through a stream of frames, started and corrected by boxes that may arrive late."""

from __future__ import annotations

import reprlib
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from kcf_ros import Box, State
from kcf_ros.pipeline.configuration import Configuration
from kcf_ros.pipeline.detections import Detection, best_start, explain_unusable
from kcf_ros.pipeline.history import NANOSECONDS, CameraFrame, History
from kcf_ros.pipeline.network_frame import to_image
from kcf_ros.pipeline.report import ID_PREFIX, Report
from kcf_ros.pipeline.targets import ManyTargets, OneTarget
from kcf_ros.tracking.detections import MAX_DETECTIONS
from kcf_ros.tracking.frames import locked
from kcf_ros.tracking.multi.history import NEAR_ENOUGH

PATIENCE = 0.5  # seconds that a box waits for a frame that it has overtaken
CLEAR_SIGHT = 0.5  # a confidence; a track coasts for a few frames before it is lost
MAX_EXPLANATIONS = 5


class _Waiting(NamedTuple):
    is_box: bool
    stamp: int
    since: float
    action: Callable[[], None]


class Follower:
    """Feeds the tracker. `report` is the followed target on the newest frame, or None if idle."""

    def __init__(
        self,
        configuration: Configuration,
        warn: Callable[[str], None],
        inform: Callable[[str], None] = lambda message: None,
    ) -> None:
        self.history = History()
        self.options, self.preset = configuration.options, configuration.preset
        self.report: Report | None = None
        self.follow_id = ""  # it outlasts its track, so that no other is followed unasked
        self.why_idle = ""  # why the last detections started no track
        self._warn, self._inform = warn, inform
        self._explained: set[str] = set()  # why detections were of no use
        self._waiting: list[_Waiting] = []  # messages that came before their frame
        self._ids = (f"{ID_PREFIX}{number}" for number in count(1))
        self._last_seen: Report | None = None  # of the followed target
        self._targets = self._new_targets(configuration)

    @property
    def reports(self) -> list[Report]:
        """Every target, oldest first, with those that are lost."""
        return self._targets.reports

    @property
    def state(self) -> State:
        """Idle, tracking or lost, for the followed target."""
        return self.report.state if self.report else State.IDLE

    @property
    def has_many(self) -> bool:
        """Whether a new box adds a target."""
        return self.options.max_targets > 1

    def is_users(self, id: str) -> bool:
        """Whether the user chose this target, and not a detector."""
        return self._targets.is_users(id)

    def configure(self, configuration: Configuration) -> None:
        """Take new parameters while the tracks go on, or raise ValueError and change nothing."""
        options, follow_id = configuration.options, self.follow_id
        if options.follow_id not in (self.options.follow_id, follow_id):
            follow_id = self._known_id(options.follow_id)
        stays = self.has_many == (options.max_targets > 1)
        if stays:
            self._targets.configure(configuration)
        self.options, self.preset, self.follow_id = options, configuration.preset, follow_id
        self._choose()
        if not stays:
            self._change_tracker(configuration)
        self._explained.clear()

    def follow(self, id: str) -> None:
        """Follow the target with this id, or raise ValueError."""
        self.follow_id = self._known_id(id)
        self._choose()

    def remove(self, id: str) -> None:
        """End the track with this id, or raise ValueError."""
        self._targets.remove(self._known_id(id))
        self._inform(f"Track {id!r} is removed.")
        self._choose()

    def reset(self) -> None:
        """Return to idle."""
        self._targets.reset()
        self._waiting.clear()
        self.history.forget_boxes()
        self.follow_id = ""
        self._choose()

    def process(self, frame: CameraFrame) -> None:
        """Track into a new frame, or raise ValueError if the tracker cannot read it."""
        frame.image = locked(frame.image)
        self.history.place(frame)
        self._targets.track(frame)
        self.history.add(frame, self.options)
        self._choose()
        self.stop_waiting(frame.arrival)

    def finish(self) -> None:
        """Let the tracker learn from the last frame now, so that the next one need not wait."""
        self._targets.finish()

    def start(self, target: Detection, stamp: int, now: float) -> None:
        """Start on the frame with `stamp` (zero: the newest), waiting for it if it is to come."""
        if not self.history and not min(target.box.width, target.box.height) >= 1:
            # There is no frame to check it against yet, and it must not displace a sound box.
            self._warn(f"The box (x, y, w, h) = {tuple(target.box)} is refused: it has no area.")
            return
        if not self.history:
            self._inform("The box is kept for the first frame.")
        box = _Waiting(True, stamp, now, lambda: self.start_on(self._frame_for(stamp), target))
        self._wait(box, self.options.max_targets)

    def detect(self, detections: Sequence[Detection], stamp: int, now: float) -> None:
        """Start, correct or recover tracks from a detector's boxes for the frame `stamp`."""
        if len(detections) > MAX_DETECTIONS:
            self._warn(
                f"A message with {len(detections)} detections is refused: the limit is "
                f"{MAX_DETECTIONS}."
            )
        else:
            self._wait(_Waiting(False, stamp, now, lambda: self._match(detections, stamp)), 1)

    def stop_waiting(self, now: float) -> None:
        """Act on the messages whose frame has come, or is overdue."""
        for each in list(self._waiting) if self.history else ():
            if now - each.since > PATIENCE or not self.history.expects(each.stamp):
                self._waiting.remove(each)
                each.action()

    def start_on(self, frame: CameraFrame, target: Detection) -> None:
        """Start on a past frame and catch up. A box that is refused leaves the tracks alone."""
        try:
            id = self._targets.start(frame, target)
        except ValueError as error:
            self._warn(f"Cannot start there. {error}")
            return
        if self.report is None or self.report.id != id:
            self._announce(id, target.box)
        if self.follow_id and all(each.id != self.follow_id for each in self.reports):
            self.follow_id = id if self.has_many else ""
        self._choose()

    def _announce(self, id: str, box: Box) -> None:
        self._inform(f"Track {id!r} has started on (x, y, w, h) = {box.rounded()}.")

    def _new_targets(self, configuration: Configuration) -> OneTarget | ManyTargets:
        kind = ManyTargets if configuration.options.max_targets > 1 else OneTarget
        return kind(configuration, self.history, self._ids)

    def _change_tracker(self, configuration: Configuration) -> None:
        """Go from one target to many, or back. The followed target comes along."""
        seen = {State.TRACKING: self.report, State.LOST: self._last_seen}.get(self.state)
        is_users = seen is not None and self.is_users(seen.id)
        self._targets = self._new_targets(configuration)
        if frame := seen.frame if seen else self.history.newest:
            target = Detection(seen.box, 1.0, seen.class_id, seen.id) if seen else None
            try:
                self._targets.take_over(frame, target, is_users)
            except ValueError as error:
                self._warn(f"The track ends with the change of max_targets. {error}")
        self._choose()

    def _known_id(self, given: str) -> str:
        ids, given = [each.id for each in self.reports], given.strip()
        for id in (given, f"{ID_PREFIX}{given}"):
            if not id or id in ids:
                return id
        known = f"The ids are {', '.join(ids[:20])}{', ...' * (len(ids) > 20)}."
        raise ValueError(
            f"There is no track with the id {reprlib.repr(given)}. "
            f"{known if ids else 'Nothing is being tracked.'}"
        )

    def _choose(self) -> None:
        """Find the followed target among the reports."""
        if not self.has_many and all(each.id != self.follow_id for each in self.reports):
            self.follow_id = ""
        before = self.report
        report = next((each for each in self.reports if self.follow_id in ("", each.id)), None)
        is_another = (before and before.id) != (report and report.id)
        is_clear = report and report.state is State.TRACKING and report.confidence >= CLEAR_SIGHT
        if is_another or is_clear:
            self._last_seen = report
        self.report = report
        if is_another and self.has_many and report:
            self._inform(f"Following track {report.id!r}.")
        elif is_another and self.follow_id and not report:
            self._inform(f"Track {self.follow_id!r} has ended. Set follow_id to follow another.")

    def _wait(self, message: _Waiting, room: int) -> None:
        """Of each kind, the newest messages that there is room for wait for their frame."""
        alike = [each for each in self._waiting if each.is_box == message.is_box]
        if len(alike) >= room:
            self._waiting.remove(alike[0])
        self._waiting.append(message)
        self.stop_waiting(message.since)

    def _frame_for(self, stamp: int) -> CameraFrame:
        frame = self.history.nearest(stamp)
        if stamp in (0, frame.stamp):
            return frame
        gap = abs(frame.stamp - stamp) / NANOSECONDS
        instead = f"the nearest frame instead, {gap:.3f} s away"
        if gap > max(self.options.history_seconds, NEAR_ENOUGH):  # most likely another clock
            frame, instead = self.history.nearest(0), "the newest frame instead"
        self._warn(
            f"No frame with stamp {stamp / NANOSECONDS:.3f} is held (history.seconds is "
            f"{self.options.history_seconds:g}); starting on {instead}."
        )
        return frame

    def _match(self, detections: Sequence[Detection], stamp: int) -> None:
        frame = self.history.nearest(stamp)
        self.why_idle = ""
        wanted = [
            replace(each, box=to_image(each.box, frame.size, self.options))
            for each in detections
            if each.is_wanted(self.options)
        ]
        if not stamp or abs(frame.stamp - stamp) <= NEAR_ENOUGH * NANOSECONDS:
            self._correct(frame, wanted)
        elif wanted and any(each.state is State.TRACKING for each in self.reports):
            self._warn(
                f"No frame with the detections' stamp {stamp / NANOSECONDS:.3f} is held, so "
                "they correct nothing. They need their image's stamp, and to come within "
                "history.seconds."
            )
        elif wanted:
            self._correct(self._frame_for(stamp), wanted)
        self._explain_idleness(detections, wanted, frame)

    def _correct(self, frame: CameraFrame, wanted: Sequence[Detection]) -> None:
        known = {each.id for each in self.reports}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                self._targets.detect(frame, wanted)
            except ValueError as error:
                self._warn(f"Cannot start there. {error}")
        for message in {str(each.message) for each in caught} if self.reports else ():
            self._warn(message)  # with no track, the explanation says it
        for each in self.reports:
            if each.id not in known:
                self._announce(each.id, frame.boxes.get(each.id, each.box))
        self._choose()

    def _explain_idleness(
        self, detections: Sequence[Detection], wanted: Sequence[Detection], frame: CameraFrame
    ) -> None:
        if not detections or any(each.state is not State.IDLE for each in self.reports):
            return
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the explanation says the same
            if best_start(wanted, frame.size, self.options):
                return
        cause = self.why_idle = explain_unusable(detections, self.options)
        # A detector that sees only other things is normal, and must not fill the log.
        if cause not in self._explained and len(self._explained) < MAX_EXPLANATIONS:
            self._explained.add(cause)
            self._warn(f"Detections have come, but start no track: {cause}.")
