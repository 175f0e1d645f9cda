"""Track management: following each object, and starting, naming and ending their tracks."""

from __future__ import annotations

import math
import warnings
from collections.abc import Hashable
from functools import partial

import numpy as np

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.camera_motion import Thumbnail
from kcf_ros.tracking.clock import Clock
from kcf_ros.tracking.design import Design
from kcf_ros.tracking.detections import Detections
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.multi.chosen import ChosenTracklet
from kcf_ros.tracking.multi.corrections import DetectorRun
from kcf_ros.tracking.multi.descriptors import Identity, describe
from kcf_ros.tracking.multi.history import NEAR_ENOUGH, History, Moment
from kcf_ros.tracking.multi.overlaps import settle
from kcf_ros.tracking.multi.settings import MAX_TARGETS
from kcf_ros.tracking.multi.tracklet import Tracklet
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.appearance import Appearance
from kcf_ros.tracking.settings import PRESETS
from kcf_ros.tracking.visual import VisualTracker

# Objects that are followed beyond `max_targets`, so that no target is mistaken for one.
_MOST_STRANGERS = 40
# Seconds after which an object that was detected once, and never shown, is dropped.
_UNPROVEN_SECONDS = 0.5
# A detector counts as stopped after this many seconds, or this many of its own intervals.
_SILENCE, _SILENT_RUNS = 2.0, 2.5
# A user's box that overlaps a detector's track more takes its place.
_SAME_OBJECT = 0.5


class TrackManager:
    """Each frame goes through `advance`, and each run of the detector through `correct`.

    With `is_single`, the user's target is the only one, and low scores are ignored.
    """

    def __init__(self, design: Design, max_targets: int, is_single: bool = False) -> None:
        self.design, self._max_targets, self._is_single = design, max_targets, is_single
        self.tracklets: list[Tracklet] = []
        self._history, self._clock = History(), Clock()
        self._thumbnail: Thumbnail | None = None
        self._now = Moment(None, 0.0, (0.0, 0.0), None)
        self._bounds: Box | None = None
        self._has_learnt = True
        self._detector_ran = self._detector_heard = -math.inf
        self._detector_interval = 0.0
        self._last_id = 0

    @property
    def listed(self) -> list[Tracklet]:
        """The tracklets that have an id, in its order."""
        return sorted((each for each in self.tracklets if each.id), key=lambda each: each.id or 0)

    def configure(self, design: Design, max_targets: int) -> None:
        """Take new settings. The detector's tracks keep their filters, and new ones get these."""
        self.finish()
        self.design, self._max_targets = design, max_targets
        for tracklet in self.tracklets:
            if isinstance(tracklet, ChosenTracklet):
                tracklet.visual.configure(design)
        ranked = sorted(self.listed, key=lambda each: (not each.is_kept, not each.is_chosen))
        for tracklet in ranked[max_targets:]:
            self.tracklets.remove(tracklet)

    def advance(self, frame: Frame, stamp: float | None) -> None:
        """Follow every object into a new frame. The user's targets learn from it in `finish`."""
        self.finish()
        self._see(frame, stamp)
        now, chosen = self._now, []
        for tracklet in self.tracklets:
            if isinstance(tracklet, ChosenTracklet):
                chosen.append(tracklet)
            else:
                tracklet.advance(now)
        for tracklet in chosen:
            others = [
                each.motion.newest.pose
                for each in self.tracklets
                if each.is_shown and each is not tracklet
            ]
            tracklet.advance_among(now, self._clock, others, self._has_detector)
        settle(self.tracklets, frame.bounds, self._clock.step)
        self._review()
        self._has_learnt = False
        for detections, their_stamp in self._history.take_due():
            self.correct(detections, their_stamp)

    def finish(self) -> None:
        """Learn from the last frame, if that is still to do."""
        self._learn()
        self._now.frame = None  # It is the user's to overwrite.

    def correct(self, detections: Detections, stamp: float | None = None) -> bool:
        """Take in the detections of the frame with this stamp, or of the newest, if it is known."""
        if self._history.wait(detections, stamp):
            return True
        moment = self._now if stamp is None and self._now.frame else self._history.find(stamp)
        if moment is None or self._bounds is None:
            warnings.warn(
                "No frame with the detections' stamp is held, so they correct nothing. They need "
                "their frame's stamp, and to come within history.seconds.",
                RuntimeWarning,
                stacklevel=3,
            )
            return False
        self._learn()
        detections, matching = moment.fitted(detections).within(self._bounds), self.design.matching
        if self._is_single:
            detections = detections.only(detections.scores >= matching.detections_min_score)
        interval = abs(moment.time - self._detector_ran)
        if interval < math.inf:
            self._detector_interval = min(max(interval, 0.8 * self._detector_interval), 10.0)
        self._detector_ran, self._detector_heard = (
            max(self._detector_ran, moment.time),
            self._now.time,
        )

        steps = self._history.steps_after(moment)
        run = DetectorRun(detections, moment, steps, interval or self._clock.usual_step, matching)
        for double in run.apply(self.tracklets, self._is_single):
            self.tracklets.remove(double)
        for column in run.newcomers():
            if not self._has_room_for_stranger():
                break
            self._start(run, column, moment).catch_up(steps)
        self._review()
        if moment.frame is None and moment.stamp is not None:
            warnings.warn(
                "The detections' frame is no longer held, so they start no track. Raise "
                "history.megabytes, which is too small for history.seconds of these frames.",
                RuntimeWarning,
                stacklevel=3,
            )
            return False
        return True

    def require_room(self) -> None:
        """Raise a ValueError if no track can give way to one more of the user's."""
        if sum(each.is_wanted for each in self.tracklets) >= self._max_targets:
            raise ValueError(
                f"There are {self._max_targets} targets of your own, which is the limit "
                "(max_targets). Remove one first."
            )

    def add(
        self,
        visual: VisualTracker,
        frame: Frame,
        stamp: float | None,
        class_id: Hashable = None,
        detector_id: Hashable = None,
    ) -> ChosenTracklet:
        """Take on a user's target, which `visual` has on this frame."""
        if self._bounds is None:
            self._see(frame, stamp)
        elif self._bounds != frame.bounds:
            visual.method.resize(self._bounds)
        self._learn()
        moment = self._history.find(stamp) or self._now
        box = visual.method.box.scaled(
            frame.bounds.width / visual.method.bounds.width,
            frame.bounds.height / visual.method.bounds.height,
        )
        tracklet = ChosenTracklet(visual, Identity(describe(frame, np.array([box]))[0]), moment)
        tracklet.class_id, tracklet.detector_id = class_id, detector_id
        tracklet.catch_up(self._history.steps_after(moment, every=True))
        self.tracklets = [
            each
            for each in self.tracklets
            if each.is_wanted or each.box.overlap(tracklet.box) < _SAME_OBJECT
        ]
        if len(listed := self.listed) >= self._max_targets:
            self.tracklets.remove(
                min(listed, key=lambda each: (each.is_wanted, each.existence, -each.born))
            )
        self._list(tracklet)
        self.tracklets.append(tracklet)
        return tracklet

    def with_id(self, id: Hashable) -> Tracklet:
        """Return the track with this id, or raise a KeyError."""
        for each in self.listed:
            if each.id == id:
                return each
        raise KeyError(f"There is no track with the id {id!r}.")

    def remove(self, id: Hashable) -> None:
        """End the track with this id, or raise a KeyError."""
        self.tracklets.remove(self.with_id(id))

    def clear(self) -> None:
        """End every track."""
        self.tracklets = []

    @property
    def _has_detector(self) -> bool:
        silence = max(_SILENCE, _SILENT_RUNS * self._detector_interval)
        return self._now.time - self._detector_heard < silence

    def _see(self, frame: Frame, stamp: float | None) -> None:
        """Make this frame the present."""
        bounds = frame.bounds
        movers = (
            (each.motion.newest.pose, each.motion.box_velocity)
            for each in self.tracklets
            if each.is_shown
        )
        self._clock.advance(stamp, partial(self._history.shows_gap, frame, movers))
        if self._bounds is not None and bounds != self._bounds:
            for tracklet in self.tracklets:
                tracklet.resize(self._bounds, bounds)
        self._bounds = bounds
        x, y = self._now.scenery
        is_needed = self._has_detector or len(self.tracklets) > 1 or not self._is_single
        before, self._thumbnail = self._thumbnail, Thumbnail(frame) if is_needed else None
        if before and self._thumbnail and (shift := self._thumbnail.shift_since(before)):
            x, y = x + shift[0], y + shift[1]
        self._now = Moment(stamp, self._clock.time, (x, y), frame)
        self._history.add(self._now, self.design.matching)

    def _learn(self) -> None:
        if not self._has_learnt and self._now.frame:
            self._has_learnt = True
            earliest = self._now.time - self.design.matching.history_seconds - NEAR_ENOUGH
            for tracklet in self.tracklets:
                if isinstance(tracklet, ChosenTracklet):
                    tracklet.finish(self._now.frame)
                tracklet.motion.forget_before(earliest)

    def _start(self, run: DetectorRun, column: int, moment: Moment) -> Tracklet:
        assert moment.frame and run.descriptors is not None
        settings, features = self.design.settings, self.design.features
        if self._is_single:
            settings, features = PRESETS["fast"], None
        pose = Pose.of(run.boxes[column])
        appearance = Appearance(moment.frame, pose.padded(), settings, features)
        appearance.join_crowd(column)
        tracklet = Tracklet(appearance, Identity(run.descriptors[column]), pose, moment)
        tracklet.begin(moment, run.surpluses[column])
        run.name(tracklet, column)
        self.tracklets.append(tracklet)
        return tracklet

    def _has_room_for_stranger(self) -> bool:
        """Whether there is room for one more object, if need be in place of a lost one."""
        if len(self.tracklets) < min(self._max_targets + _MOST_STRANGERS, MAX_TARGETS):
            return True
        return self._end_longest_lost([each for each in self.tracklets if each.is_missed])

    def _end_longest_lost(self, among: list[Tracklet]) -> bool:
        lost = [each for each in among if not (each.is_shown or each.is_wanted)]
        if lost:
            self.tracklets.remove(min(lost, key=lambda each: each.last_shown))
        return bool(lost)

    def _review(self) -> None:
        """End the tracks that are past hope, and give an id to each that has earned one."""
        time, matching = self._now.time, self.design.matching
        kept, waiting, count = [], [], 0
        for each in self.tracklets:
            if each.is_shown:
                each.last_shown = time
                if each.id is None:
                    waiting.append(each)
            elif not each.is_wanted:
                is_unproven = each.detections < 2 and each.is_missed
                if time - each.last_shown > (
                    _UNPROVEN_SECONDS if is_unproven else matching.detections_memory
                ):
                    continue
            kept.append(each)
            count += each.id is not None
        self.tracklets = kept
        for each in waiting if matching.detections_auto_start and not self._is_single else ():
            if count >= self._max_targets and not self._end_longest_lost(self.listed):
                break
            self._list(each)
            count += 1

    def _list(self, tracklet: Tracklet) -> None:
        self._last_id += 1
        tracklet.id = self._last_id
