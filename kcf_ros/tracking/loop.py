"""The loop behind both trackers: predict, propose, score, assign, learn."""

from __future__ import annotations

import math
import warnings
from collections.abc import Hashable, Sequence

import numpy as np

from kcf_ros.tracking.album import Album, cropped
from kcf_ros.tracking.appearance.descriptors import Identity, describe
from kcf_ros.tracking.appearance.gallery import Gallery
from kcf_ros.tracking.appearance.model import Appearance
from kcf_ros.tracking.appearance.outline import Outline
from kcf_ros.tracking.association import DetectorRun
from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.camera_motion import Camera
from kcf_ros.tracking.clock import Clock
from kcf_ros.tracking.design import Design
from kcf_ros.tracking.detections import Detections
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.history import NEAR_ENOUGH, Moment
from kcf_ros.tracking.moments import Moments
from kcf_ros.tracking.neighbours import note_neighbours
from kcf_ros.tracking.paper import PaperTracker, follow_as_paper
from kcf_ros.tracking.pictures import sought_track
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.roster import Roster
from kcf_ros.tracking.scorer import Scorer, fitted
from kcf_ros.tracking.search import Search
from kcf_ros.tracking.settings import PRESETS
from kcf_ros.tracking.step import Step
from kcf_ros.tracking.track import LOST, TRACKING, Track

# A detector counts as stopped after this many seconds, or this many of its own intervals.
_SILENCE, _SILENT_RUNS = 2.0, 2.5


class Loop:
    """Each frame goes through `advance`, and each run of the detector through `correct`.

    With `is_single`, the user's target is the only one with an id, and the others are bystanders.
    """

    def __init__(
        self, design: Design, max_targets: int, is_single: bool, scorer: Scorer | None = None
    ) -> None:
        self.design, self._is_single = design, is_single
        self.roster = Roster(max_targets, names_detections=not is_single)
        self._scorer, self._camera = scorer or fitted(), Camera()
        self._step = Step(self._scorer, self._camera)
        self._history, self._clock = Moments(), Clock()
        self._now = Moment(None, 0.0, (0.0, 0.0), None)
        self._size: tuple[int, ...] = ()
        self._detector_ran = self._detector_due = -math.inf
        self._detector_interval = 0.0
        self.keeps_frames = self._is_learning = False

    def advance(self, frame: Frame, stamp: float | None, warp: np.ndarray | None = None) -> None:
        """Follow every object into a new frame. The user's targets learn from it in `finish`."""
        if self._is_learning:
            self._learn()
        now, tracks = self._see(frame, stamp, warp), self.roster.tracks
        for track in tracks:
            track.predict(now)
        is_crowd = len(tracks) > 1 or not self._is_single
        if is_crowd or self._detector_ran > -math.inf:
            note_neighbours(tracks, self._clock.step)
        # Those that no one has asked for make do with the kept frame, which is in the cache.
        kept = self._history.find(None) if stamp is not None and is_crowd else None
        for track in tracks:
            self._follow(track, now if track.is_wanted or kept is None else kept, tracks)
            if not track.is_own:
                track.learn()  # while its model is still in the cache
            track.lost_frames = 0 if track.status is TRACKING else track.lost_frames + 1
        self._is_learning = is_crowd or self.keeps_frames or not tracks[0].glanced
        if is_crowd:
            self.roster.review(now.time, self.design.matching)
        if self.keeps_frames:
            for detections, their_stamp in self._history.take_due():
                self.correct(detections, their_stamp)

    def correct(self, detections: Detections, stamp: float | None = None) -> bool:
        """Take in the detections of the frame with this stamp, or of the newest, if it is known."""
        if self._history.wait(detections, stamp):
            return True
        is_now = stamp is None and (self._now.frame or (self._size and not self.keeps_frames))
        moment = self._now if is_now else self._history.find(stamp)
        if moment is None:
            _warn(
                "No frame with the detections' stamp is held, so they correct nothing. They need "
                "their frame's stamp, and to come within history.seconds."
            )
            return False
        return self.correct_at(detections, moment)

    def correct_at(self, detections: Detections, moment: Moment) -> bool:
        """Take in the detections of this moment, and return whether its frame is held."""
        self._learn()
        detections = moment.fitted(detections, self._bounds, self.design.matching)
        detections, roster = detections.within(self._bounds), self.roster
        run = DetectorRun(detections, moment, self._note_run(moment), self.design.matching)
        pairs = run.assign(roster.tracks, self._scorer)
        roster.tracks = [each for each in roster.tracks if each not in run.doubles]
        jumped = [pair.track for pair in pairs if run.correct(pair)]
        for track in roster.tracks:
            run.miss(track)
        for column in run.newcomers():
            if not roster.has_room():
                break
            jumped.append(self._start(run, column, moment))
        steps = self._history.steps_after(moment) if jumped else []
        for track in jumped:
            track.status = TRACKING if track.status is LOST else track.status
            self._catch_up(track, steps)
        for track in roster.tracks:
            self._settle(track)
        roster.review(self._now.time, self.design.matching)
        if moment.frame is None and moment.stamp is not None:
            _warn(
                "The detections' frame is no longer held, so they start no track. Raise "
                "history.megabytes, which is too small for history.seconds of these frames."
            )
            return False
        return True

    def finish(self) -> None:
        """Learn from the last frame, if that is still to do."""
        if self._is_learning:
            self._learn()
        self._now.frame = self._camera.frame = None  # It is the user's to overwrite.

    def add(
        self, frame: Frame, box: Box, stamp: float | None, design: Design, *labels: Hashable
    ) -> Track:
        """Take on a user's target, on the newest frame or on the one with this stamp."""
        if not self._size:
            self._see(frame, stamp)
        self._learn()
        moment = (stamp is not None and self._history.find(stamp)) or self._now
        frame.light = moment.frame.light if moment.frame else self._camera.light
        track = Track(Pose.of(box), moment, frame.bounds, design)
        track.is_own = track.is_wanted = True
        track.status, track.search = TRACKING, Search(track, self._scorer)
        track.detections.name(*labels)
        track.album = Album([cropped(frame, box)], moment.time)
        descriptor = describe(frame, np.array([box]))[0]
        track.detections.identity = Identity(descriptor)
        track.detections.gallery = Gallery(descriptor)
        if design.features and not design.settings.adds_to_paper:
            track.paper = PaperTracker(frame, box, design.settings, design.features)
        else:
            track.look_like(Appearance(frame, track.trusted, design.settings, design.features))
            track.search.widen(frame, track)
            if track.appearance.colours:
                track.outline = Outline(frame, track.trusted, track.appearance)
        if frame.bounds != self._bounds:
            track.resize(self._bounds)
        self._catch_up(track, self._history.steps_after(moment, every=True))
        self.roster.add_own(track)
        return track

    def find(self, pictures: list[Frame]) -> Track:
        """Take on a user's target that is lost from the start, and known by these pictures."""
        track = sought_track(pictures, self._now, self.design, self._scorer)
        if self._size:
            track.resize(self._bounds)
        self.roster.add_own(track)
        return track

    def keep(self, id: Hashable, is_kept: bool) -> None:
        """Treat a detector's track as one that the user wants, or no longer."""
        track = self.roster.with_id(id)
        track.is_kept, track.is_wanted = is_kept, is_kept or track.is_own
        track.search = (track.search or Search(track, self._scorer)) if track.is_wanted else None
        record = track.detections
        assert record.identity
        if not track.is_wanted:
            record.gallery = None
        elif record.gallery is None:
            record.gallery = Gallery(record.identity.lasting, record.identity.descriptor)

    def configure(self, design: Design, max_targets: int) -> None:
        """Take new settings. Every track goes on, and keeps what it has learnt."""
        self.finish()
        self.design = design
        self.roster.limit(max_targets)
        for track in self.roster.tracks:
            track.configure(design if track.is_own else self._detected_design)

    @property
    def now(self) -> Moment:
        """The newest moment. It has the user's own frame until `finish`."""
        return self._now

    @property
    def history(self) -> Moments:
        """The moments that late detections can be for."""
        return self._history

    @property
    def _detected_design(self) -> Design:
        """Bystanders only need telling from the target, which the quickest preset does."""
        design = self.design
        return (
            design._replace(settings=PRESETS["fast"], features=None) if self._is_single else design
        )

    def _see(self, frame: Frame, stamp: float | None, warp: np.ndarray | None = None) -> Moment:
        """Make this frame the present."""
        clock = self._clock
        self.keeps_frames = self.keeps_frames or stamp is not None
        if not self.keeps_frames:
            clock.tick()
        else:
            shown = (each for each in self.roster.tracks if each.status is TRACKING)
            movers = ((each.motion.pose, each.velocity) for each in shown)
            clock.advance(stamp, lambda *steps: self._history.shows_gap(frame, movers, *steps))
        if (size := frame.pixels.shape[:2]) != self._size:
            if warp is not None and self._size:  # The tracks are resized first.
                warp = warp * (self._size[1] / size[1], self._size[0] / size[0], 1)
            self._size, self._bounds = size, frame.bounds
            for track in self.roster.tracks:
                track.resize(self._bounds)
        has_detector = self._step.has_detector = clock.time < self._detector_due
        is_watched = has_detector or not self._is_single or clock.time < self._step.unsteady_until
        scenery = self._camera.see(frame, warp, is_watched)
        now = self._now = Moment(stamp, clock.time, scenery, frame, warp)
        if self.keeps_frames:
            sizes = (
                0.0 if each.paper else each.trusted.size
                for each in self.roster.tracks
                if each.status is not LOST or each.is_wanted
            )
            self._history.add(now, self.design.matching, sizes)
        return now

    def _follow(self, track: Track, moment: Moment, tracks: Sequence[Track]) -> None:
        if track.paper:
            follow_as_paper(track, moment)
        else:
            was_sought = track.is_sought
            self._step.follow(track, moment, tracks)
            if was_sought and not track.is_sought:
                self.roster.end_doubles(track)
        if track.status is TRACKING:
            track.shown, track.shown_pose = moment.time, track.pose

    def _catch_up(self, track: Track, steps: Sequence[Moment]) -> None:
        """Follow it through these earlier frames."""
        self._camera.frame = self._camera.frame or (steps[-1].frame if steps else None)
        for moment in steps:
            track.predict(moment)
            self._follow(track, moment, ())
            if track.is_own:
                track.learn()
            track.unlearnt = None

    def _settle(self, track: Track) -> None:
        """Bring its box and its confidence up to what the detector has said."""
        if track.paper or track.status is LOST:
            return
        if track.motion.time < self._now.time:  # There were no frames to catch up through.
            track.motion.predict(self._now)
        record = track.detections
        is_confirmed = record.count and not record.unconfirmed
        if is_confirmed or track.cover or not track.misses:
            track.place()
        is_plain = is_confirmed and record.log_odds > 2 and self._step.is_settled(track)
        if record.count and not is_plain:
            self._step.rate(track)
        if track.status is TRACKING:
            track.shown, track.shown_pose, track.lost_frames = self._now.time, track.pose, 0

    def _learn(self) -> None:
        self._is_learning = False
        for track in self.roster.tracks:
            if track.unlearnt or track.paper:
                track.learn()
        if self.keeps_frames:
            earliest = self._history.earliest - NEAR_ENOUGH
            for track in self.roster.tracks:
                track.motion.forget_before(earliest)

    def _note_run(self, moment: Moment) -> float:
        """Note that the detector has seen this moment, and return the time since its last run."""
        interval = abs(moment.time - self._detector_ran)
        if interval < math.inf:
            self._detector_interval = min(max(interval, 0.8 * self._detector_interval), 10.0)
        self._detector_ran, self._step.has_detector = max(self._detector_ran, moment.time), True
        self._detector_due = self._now.time + max(_SILENCE, _SILENT_RUNS * self._detector_interval)
        return interval or self._clock.usual_step

    def _start(self, run: DetectorRun, column: int, moment: Moment) -> Track:
        assert moment.frame and run.descriptors is not None
        design = self._detected_design
        track = Track(Pose.of(run.boxes[column]), moment, self._bounds, design)
        settings, features = design.settings, design.features
        track.look_like(Appearance(moment.frame, track.trusted, settings, features, phase=column))
        track.album = Album([cropped(moment.frame, run.boxes[column])], moment.time)
        track.detections.identity = Identity(run.descriptors[column])
        run.confirm(track, column, 0.0)
        self.roster.tracks.append(track)
        return track


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=4)
