"""Following one target by the picture alone, with whichever method its settings call for."""

from __future__ import annotations

from collections.abc import Sequence

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.clock import Clock
from kcf_ros.tracking.design import Design
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.paper import PaperTracker
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.result import Result, State
from kcf_ros.tracking.robust.long_term import LongTermTracker
from kcf_ros.tracking.velocity import smoothed

_TRACKING = State.TRACKING  # An enum is slow to give up its members.


class VisualTracker:
    """It outlives a change of settings or of the frame's size. Learning waits for `finish`."""

    def __init__(self, frame: Frame, box: Box, design: Design) -> None:
        self._design, self._is_outdated = design, False
        self._velocity = (0.0, 0.0)
        self.method = self._new_method(frame, box)

    def configure(self, design: Design) -> None:
        """Take new settings. Unless only thresholds change, the model is soon made anew."""
        self.method.finish()
        keeps_model = design.settings.keeps_model_of(self.method.settings)
        self._is_outdated |= not keeps_model or design.features != self._design.features
        if keeps_model:
            self.method.settings = design.settings
        self._design = design

    def track(self, frame: Frame, clock: Clock, others: Sequence[Pose] = ()) -> Result:
        """Find the target, which is none of the `others`."""
        method = self.method
        shape, bounds = frame.pixels.shape, method.bounds
        if shape[0] != bounds.height or shape[1] != bounds.width:
            method.resize(frame.bounds)
        confidence, response = method.track(frame, clock, others)
        move, state = method.move, _TRACKING
        if move is not None:
            self._velocity = smoothed(self._velocity, move.real, move.imag, clock.step)
        elif method.lost_frames:
            self._velocity, state = (0.0, 0.0), State.LOST
        result = Result(method.box, confidence, state, response, self._velocity, method.pose)
        if self._is_outdated and method.sighting:
            self.method, self._is_outdated = self._new_method(frame, method.box), False
        return result

    def long_term(self, frame: Frame, pose: Pose, is_seen: bool) -> LongTermTracker:
        """The method for a target that is guided from outside, made at `pose` if it is not yet."""
        if not isinstance(self.method, LongTermTracker) or (self._is_outdated and is_seen):
            _, settings, features, _ = self._design
            self.method = LongTermTracker(frame, pose.box(), settings, features)
            self._is_outdated = False
        return self.method

    def _new_method(self, frame: Frame, box: Box) -> LongTermTracker | PaperTracker:
        _, settings, features, _ = self._design
        if features is None or settings.adds_to_paper:
            return LongTermTracker(frame, box, settings, features)
        return PaperTracker(frame, box, settings, features)
