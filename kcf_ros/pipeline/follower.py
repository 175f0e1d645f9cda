"""Tracks through a stream of frames, started and corrected by boxes that may arrive late."""

from __future__ import annotations

import reprlib
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from kcf_ros import Box, State
from kcf_ros.pipeline.candidates import Candidate, Candidates
from kcf_ros.pipeline.choice import Choice
from kcf_ros.pipeline.configuration import Configuration
from kcf_ros.pipeline.detections import Detection, Run, explain_unusable
from kcf_ros.pipeline.history import NANOSECONDS, CameraFrame, CameraHistory
from kcf_ros.pipeline.report import ID_PREFIX, Report
from kcf_ros.pipeline.sought import Sought
from kcf_ros.pipeline.synchroniser import Synchroniser
from kcf_ros.pipeline.targets import Targets
from kcf_ros.tracking.detections import MAX_DETECTIONS
from kcf_ros.tracking.frames import checked_pixels, locked
from kcf_ros.tracking.history import NEAR_ENOUGH, SAME_STAMP

PATIENCE = 0.5  # seconds that a box waits for a frame that it has overtaken
CLEAR_SIGHT = 0.6  # a confidence that a track never has while it coasts unseen
COASTING = 1.0  # seconds for which it may do so before it is lost
SAME_TARGET = 0.4  # the overlap from which a box is drawn on a target
MAX_EXPLANATIONS = 5


class _Waiting(NamedTuple):
    target: Detection
    stamp: int
    since: float


class Follower:
    """Feeds the tracker. `report` is the followed target on the newest frame, or None if idle."""

    def __init__(
        self,
        configuration: Configuration,
        warn: Callable[[str], None],
        inform: Callable[[str], None] = lambda message: None,
    ) -> None:
        self.history = CameraHistory()
        self.options, self.preset = configuration.options, configuration.preset
        self.report: Report | None = None
        self.choice = Choice()
        self.synchroniser = Synchroniser(self.history)
        self.candidates = Candidates(self.history)
        self.why_idle = ""  # why the last detections started no track
        self._warn, self._inform = warn, inform
        self._explained: set[str] = set()  # why detections were of no use
        self._waiting: list[_Waiting] = []  # boxes that came before their frame
        self._ids = (f"{ID_PREFIX}{number}" for number in count(1))
        self._replaced = ""  # the id of the last target that another was picked in place of
        self._last_seen: Report | None = None  # of the followed target
        self._sought = Sought()
        self._targets = Targets(configuration, self.history, self._ids)

    @property
    def reports(self) -> list[Report]:
        """Every target, oldest first, with those that are lost."""
        return self._targets.reports

    @property
    def state(self) -> State:
        """Idle, tracking or lost, for the followed target."""
        return self.report.state if self.report else State.IDLE

    @property
    def followed_id(self) -> str:
        """The followed target's id, or nothing."""
        return self.choice.id

    @property
    def follow_id(self) -> str:
        """What the parameter of this name is to show."""
        return self.choice.follow_id

    @property
    def target_images(self) -> str:
        """What the parameter of this name is to show: nothing once its track has ended."""
        is_on = self._sought.is_waiting or any(each.id == self._sought.id for each in self.reports)
        return self._sought.path if is_on else ""

    @property
    def has_many(self) -> bool:
        """Whether a new box adds a target."""
        return self.options.max_targets > 1

    def is_users(self, id: str) -> bool:
        """Whether the user chose this target, and not a detector."""
        return self._targets.is_users(id)

    def configure(self, configuration: Configuration) -> None:
        """Take new parameters while the tracks go on, or raise ValueError and change nothing."""
        options = configuration.options
        is_new = options.target_images not in (self.options.target_images, self.target_images)
        sought = Sought.read(options.target_images) if is_new else None
        if options.follow_id not in (self.options.follow_id, self.follow_id):
            self.follow(options.follow_id)
        stays = self.has_many == (options.max_targets > 1)
        if stays:
            self._targets.configure(configuration)
        self.options, self.preset = options, configuration.preset
        if not stays:
            self._change_tracker(configuration)
        if sought or self._sought.is_waiting:
            self.look_for(sought or self._sought)
        self._choose()
        self._explained.clear()

    def follow(self, id: str) -> None:
        """Follow the target with this id, or raise ValueError. With none, one is picked anew."""
        id = self._known_id(id)
        self.choice.take(id if id or self.has_many else self.followed_id, id)
        self._find_followed()

    def look_for(self, sought: Sought) -> None:
        """Follow this target in place of the last such, or raise ValueError and change nothing.

        With no pictures, a search ends, but a target that is in sight stays.
        """
        old = next((each for each in self.reports if each.id == self._sought.id), None)
        if sought.path and self.history:
            self._start_sought(sought)
        self._sought = sought
        is_listed = old and any(each.id == old.id for each in self.reports)
        if old and is_listed and (sought.path or old.state is not State.TRACKING):
            self._targets.remove(old.id)
            if old.id == self.followed_id:
                self.choice.take("")
        self._find_followed()

    def pick_none(self) -> None:
        """Follow no target until the user says so, as after the end of a track."""
        self.choice.take("", next(self._ids))

    def views(self) -> list[np.ndarray]:
        """Pictures of the followed target, or a ValueError."""
        if not self.followed_id:
            raise ValueError("No target is being followed, so there is none to save.")
        return self._targets.views(self.followed_id)

    def follow_candidate(self, candidate: Candidate) -> None:
        """Start on a detected object that the user has pointed at, and follow it."""
        self._start_candidate(candidate, is_users=True)

    def remove(self, id: str) -> None:
        """End the track with this id, or raise ValueError."""
        self._targets.remove(self._known_id(id))
        self._inform(f"Track {id!r} is removed.")
        self._choose()

    def reset(self) -> None:
        """Return to idle."""
        self._targets.reset()
        self._waiting.clear()
        self.synchroniser.clear()
        self.candidates.clear()
        self.history.forget_boxes()
        self.choice.take("")
        self._replaced, self._sought = "", Sought()
        self._choose()

    def process(self, frame: CameraFrame) -> None:
        """Track into a new frame, or raise ValueError if the tracker cannot read it."""
        checked_pixels(frame.image)
        frame.image = locked(frame.image.view())
        self.history.place(frame)
        if self._sought.is_waiting:
            self._start_sought(self._sought)
        self._targets.track(frame)
        self.history.add(frame, self.options)
        self._find_followed()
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
        self._waiting.append(_Waiting(target, stamp, now))
        del self._waiting[: -self.options.max_targets]
        self.stop_waiting(now)

    def detect(self, detections: Sequence[Detection], stamp: int, now: float) -> None:
        """Start, correct or recover tracks from a detector's boxes for the frame `stamp`."""
        if len(detections) > MAX_DETECTIONS:
            self._warn(
                f"A message with {len(detections)} detections is refused: the limit is "
                f"{MAX_DETECTIONS}."
            )
        else:
            self.synchroniser.add(detections, stamp)
            self.stop_waiting(now)

    def stop_waiting(self, now: float) -> None:
        """Act on the messages whose frame has come, or is overdue."""
        for each in list(self._waiting) if self.history else ():
            if now - each.since > PATIENCE or not self.history.expects(each.stamp):
                self._waiting.remove(each)
                self._start_box(self._frame_for(each.stamp), each.target)
        if run := self.synchroniser.take(now, self.options):
            self._match(run)
        self._choose()

    def start_on(self, frame: CameraFrame, target: Detection) -> None:
        """Start on a past frame and catch up. A box that is refused leaves the tracks alone."""
        self._start_box(frame, target)
        self._choose()

    def is_on_followed(self, frame: CameraFrame, box: Box) -> bool:
        """Whether a box on this frame is on the followed target, more than on any other."""
        if not (self.report and self.followed_id):
            return False
        overlap = box.overlap(frame.boxes.get(self.followed_id, self.report.box))
        return overlap >= max([SAME_TARGET, *map(box.overlap, frame.boxes.values())])

    def _start_box(self, frame: CameraFrame, target: Detection) -> None:
        replaces = self.followed_id if self.is_on_followed(frame, target.box) else ""
        if replaces and self.report and not target.class_id:
            target = replace(target, class_id=self.report.class_id)
        if not (id := self._start(frame, target, replaces)):
            return
        is_lost = any(each.id == id and not each.is_candidate for each in self.reports)
        is_wanted = not self.followed_id and self.options.follow_choose != "none"
        if replaces or (self.has_many and is_wanted and (self.choice.has_ended or is_lost)):
            self.choice.take(id, id if self.follow_id else "")
        elif not self.has_many:
            self.choice.take(id)
        self._find_followed()

    def _start_sought(self, sought: Sought) -> None:
        sought.id = self._targets.find(sought.pictures)
        self.choice.take(sought.id, sought.id if self.has_many else "")
        self._inform(f"Track {sought.id!r} is looking for the target in {sought.path}.")

    def _start_candidate(self, candidate: Candidate, is_users: bool) -> None:
        run, target = self.candidates.run, candidate.detection
        assert run is not None
        if self.has_many or not target.object_id or target.id in (self._replaced, self.followed_id):
            target = replace(target, id="")  # two objects must not go by one name
        if id := self._start(run.frame, target, is_users=is_users):
            self.choice.take(id, id if self.has_many else "")
            if not self.has_many:  # so that the others are known not to be the target
                self._correct(run)
            self._find_followed()

    def _start(
        self, frame: CameraFrame, target: Detection, replaces: str = "", is_users: bool = True
    ) -> str:
        """Return the new track's id, or nothing if the box is refused."""
        try:
            id = self._targets.start(frame, target, replaces, is_users)
        except ValueError as error:
            self._warn(f"Cannot start there. {error}")
            return ""
        self._announce(id, target.box)
        return id

    def _announce(self, id: str, box: Box) -> None:
        self._inform(f"Track {id!r} has started on (x, y, w, h) = {box.rounded()}.")

    def _change_tracker(self, configuration: Configuration) -> None:
        """Go from one target to many, or back. The followed target comes along."""
        now, seen = self.report, self._last_seen if self.followed_id else None
        is_recent = now and seen and now.frame.position - seen.frame.position <= COASTING
        if self.state is State.TRACKING and not is_recent:
            seen = now
        is_users = seen is not None and self.is_users(seen.id)
        if self.followed_id and self.followed_id == self._sought.id and seen is None:
            self._sought.id = ""  # The new tracker takes up the search.
        elif self.followed_id and seen is None:
            self._warn("The track ends with the change of max_targets: it is lost.")
        self._targets = Targets(configuration, self.history, self._ids)
        if frame := seen.frame if seen else self.history.newest:
            target = Detection(seen.box, 1.0, seen.class_id, seen.id) if seen else None
            try:
                self._targets.take_over(frame, target, is_users)
            except ValueError as error:
                self._warn(f"The track ends with the change of max_targets. {error}")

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
        """Pick a target, if the user's settings allow that now."""
        self._find_followed()
        frame, choice = self.history.newest, self.choice
        if frame is None or not choice.is_open(frame, self.options):
            return
        found = [] if self.has_many else self.candidates.confirmed_on(frame)
        reports = self.reports if self.has_many else [each.report for each in found]
        reports = [each for each in reports if each.is_candidate or not self.has_many]
        if reports and choice.id:
            self._inform(f"Track {choice.id!r} is given up, as follow.replace_after allows.")
            self._replaced = choice.id
            choice.release(frame)
            if not self.has_many:
                self._targets.reset()
        elif picked := choice.pick(reports, frame, self.options.follow_choose):
            if self.has_many:
                choice.take(picked.id)
            else:
                self._start_candidate(next(e for e in found if e.report is picked), is_users=False)
                self.candidates.forget_confirmed()
        self._find_followed()

    def _find_followed(self) -> None:
        """Find the followed target among the reports, and have the tracker keep it."""
        before, was_followed = self.report, self.followed_id
        report = self.report = self.choice.find(self.reports, self.history.newest)
        self._targets.keep(self.followed_id)
        is_another = (before and before.id) != (report and report.id)
        if report and report.state is State.TRACKING and report.confidence >= CLEAR_SIGHT:
            self._last_seen = report
        elif is_another:
            self._last_seen = None
        if is_another and self.has_many and report:
            self._inform(f"Following track {report.id!r}.")
        elif was_followed and self.choice.has_ended:
            self._inform(
                f"Track {was_followed!r} has ended. No other is followed until you give a box, "
                "click on one, set follow_id or call ~/reset."
            )

    def _frame_for(self, stamp: int) -> CameraFrame:
        frame = self.history.nearest(stamp)
        gap = abs(frame.stamp - stamp) / NANOSECONDS
        if not stamp or gap <= SAME_STAMP:
            return frame
        instead = f"the nearest frame instead, {gap:.3f} s away"
        if gap > max(self.options.history_seconds, NEAR_ENOUGH):  # most likely another clock
            frame, instead = self.history.nearest(0), "the newest frame instead"
        self._warn(
            f"No frame with stamp {stamp / NANOSECONDS:.3f} is held (history.seconds is "
            f"{self.options.history_seconds:g}); starting on {instead}."
        )
        return frame

    def _match(self, run: Run) -> None:
        options = self.options
        wanted = Run(run.frame, [each for each in run.detections if each.is_wanted(options)])
        is_missing = self.state is not State.TRACKING and options.follow_replace_after > 0
        may_pick = is_missing or not (self.followed_id or self.choice.has_ended)
        picks = options.detections_auto_start and options.follow_choose != "none"
        self.why_idle = ""
        told = self.candidates.add(wanted, options, may_pick and picks and not self.has_many)
        told |= self._correct(wanted)
        is_usable = bool(self.candidates.detected(run.frame))
        for message in told if is_usable or self.reports else ():
            self._warn(message)  # or else the explanation says it
        if run.detections and not is_usable and not self.reports:
            self._explain_idleness(run.detections)

    def _correct(self, run: Run) -> set[str]:
        """Hand a run to the tracker, and return its warnings."""
        known = {each.id for each in self.reports}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            self._targets.detect(*run)
        for each in self.reports:
            if each.id not in known:
                self._announce(each.id, run.frame.boxes.get(each.id, each.box))
        return {str(each.message) for each in caught}

    def _explain_idleness(self, detections: Sequence[Detection]) -> None:
        cause = self.why_idle = explain_unusable(detections, self.options)
        # A detector that sees only other things is normal, and must not fill the log.
        if cause not in self._explained and len(self._explained) < MAX_EXPLANATIONS:
            self._explained.add(cause)
            self._warn(f"Detections have come, but start no track: {cause}.")
