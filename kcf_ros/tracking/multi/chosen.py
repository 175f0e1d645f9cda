"""A target that the user chose. It needs no detector, and is never given up."""

from __future__ import annotations

from collections.abc import Sequence

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.clock import Clock
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.multi.descriptors import Identity
from kcf_ros.tracking.multi.history import Moment
from kcf_ros.tracking.multi.tracklet import CEILING, FLOOR, Tracklet
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.result import NO_RESPONSE, Result, State, Track
from kcf_ros.tracking.robust.appearance import Appearance, Match
from kcf_ros.tracking.robust.long_term import LongTermTracker
from kcf_ros.tracking.visual import VisualTracker

# With fewer detections than this, the detector may have taken something else for the target, and
# its silence says nothing.
_KNOWN_FROM = 2


class ChosenTracklet(Tracklet):
    """It is followed as a single target is, unless a detector knows it or others crowd it.

    Then it is guided: followed as any other object, with the same filter.
    """

    is_chosen = True

    def __init__(self, visual: VisualTracker, identity: Identity, moment: Moment) -> None:
        method = visual.method
        super().__init__(None, identity, method.pose, moment)
        self.visual = visual
        self.lost_frames = method.lost_frames
        self.existence = FLOOR if method.lost_frames else CEILING
        self._last_shown_pose = method.pose
        state = State.LOST if method.lost_frames else State.TRACKING
        self._unlearnt: Match | None = None
        # None while it is guided.
        self._result: Result | None = Result(
            method.box, float(self.is_shown), state, NO_RESPONSE, turned_box=method.pose
        )

    @property
    def appearance(self) -> Appearance:
        """The visual tracker's own."""
        assert isinstance(self.visual.method, LongTermTracker)
        return self.visual.method.appearance

    @property
    def is_guided(self) -> bool:
        """Whether it is followed as any other object."""
        return self._result is None

    def result(self) -> Result:
        """What `TrackerKCF` says of it. While lost, the box stays where it was last shown."""
        if self._result:
            return self._result
        track = super().report()
        pose = self._last_shown_pose = (
            self.motion.newest.pose if track.ok else self._last_shown_pose
        )
        return Result(
            pose.box(), track.confidence, track.state, track.cyclic_response, track.velocity, pose
        )

    def report(self) -> Track:
        """What `MultiTrackerKCF` says of it."""
        assert self.id is not None
        return Track(**vars(self.result()), id=self.id, class_id=self.class_id, confirmed=True)

    def advance_among(
        self, moment: Moment, clock: Clock, others: Sequence[Pose], has_detector: bool
    ) -> None:
        """Go on to a new frame, on which other objects are at these poses."""
        assert moment.frame is not None
        is_known = self.detections >= (_KNOWN_FROM if self.is_missed else 1)
        if (has_detector and is_known) or (self.is_crowded and self.is_shown):
            self._guide(moment.frame, self.motion.predict(moment))
            self._unlearnt = self.follow(moment)
        else:
            self._follow_alone(moment, clock, others)
        self.lost_frames = 0 if self.is_shown else self.lost_frames + 1

    def catch_up(self, steps: Sequence[Moment]) -> None:
        """Follow it through these earlier frames."""
        if self._result is None:
            super().catch_up(steps)
            return
        clock = Clock(self.motion.newest.time)
        for moment in steps:
            clock.advance(moment.time)
            self._follow_alone(moment, clock, ())
            self.visual.method.finish()

    def finish(self, frame: Frame) -> None:
        """Learn from the last frame. That has waited, so that the box comes sooner."""
        match, self._unlearnt = self._unlearnt, None
        if match:
            self.learn(frame, match)
        else:
            self.visual.method.finish()

    def anchor(self, frame: Frame, pose: Pose, overlap: float) -> None:
        """Train the filter on a pose that a detection has corrected."""
        self._guide(frame, pose).anchored()
        super().anchor(frame, pose, overlap)

    def confirm(self, moment: Moment, box: Box, surplus: float, seconds: float) -> None:
        """Take in a detection of it."""
        if moment.frame:
            self._guide(moment.frame, self.motion.at(moment.time).pose)
        super().confirm(moment, box, surplus, seconds)

    def miss(self, seconds: float, patience: float) -> None:
        """Take in that the detector did not see it, if that detector knows such things."""
        self.is_missed = self.detections > 0
        if self.detections >= _KNOWN_FROM:
            super().miss(seconds, patience)

    def resize(self, before: Box, after: Box) -> None:
        """Carry over to frames of another size."""
        super().resize(before, after)
        across, down = after.width / before.width, after.height / before.height
        self._last_shown_pose = self._last_shown_pose.rescaled(across, down)
        self.visual.method.resize(after)

    def _guide(self, frame: Frame, pose: Pose) -> LongTermTracker:
        self.visual.method.finish()
        self._result = None
        return self.visual.long_term(frame, pose, self.sight == 1)

    def _follow_alone(self, moment: Moment, clock: Clock, others: Sequence[Pose]) -> None:
        assert moment.frame is not None
        method = self.visual.method
        if self._result is None and isinstance(method, LongTermTracker):
            pose = self.motion.newest.pose
            if not self.is_shown:
                pose = self._last_shown_pose
            method.take_over(pose, self.is_shown)
        result = self._result = self.visual.track(moment.frame, clock, others)
        method, expected = self.visual.method, self.motion.predict(moment)
        was_shown, self._response = self.is_shown, NO_RESPONSE
        self.sight, self.existence = float(bool(method.sighting)), CEILING if result.ok else FLOOR
        if not method.sighting:
            self.motion.advance(moment, expected, expected, 0.0)
            return
        self._last_shown_pose = method.pose
        if was_shown:
            self.motion.advance(moment, expected, method.pose, 1.0)
        else:
            self.motion.restart(moment, method.pose, (0.0, 0.0))
