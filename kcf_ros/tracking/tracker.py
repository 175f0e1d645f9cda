"""`TrackerKCF`: the OpenCV-style face of every preset."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.clock import Clock, checked_stamp
from kcf_ros.tracking.design import OPENCV_PARAMS, checked_design
from kcf_ros.tracking.detections import checked_detections, label
from kcf_ros.tracking.frames import Frame, Levels, checked_pixels, choose_levels
from kcf_ros.tracking.multi.chosen import ChosenTracklet
from kcf_ros.tracking.multi.manager import TrackManager
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.result import NO_RESPONSE, Result, State
from kcf_ros.tracking.settings import DEFAULT_PRESET, Settings
from kcf_ros.tracking.start import checked_start
from kcf_ros.tracking.visual import VisualTracker

_NO_TARGET = "There is no target: call init(frame, box) before update, track or correct."
_IDLE, _LOST = State.IDLE, State.LOST  # An enum is slow to give up its members.


class TrackerKCF:
    """Tracks one target. Use each tracker from one thread at a time.

    Frames are BGR, BGRA or grey arrays. Boxes are (x, y, w, h), counted from 0.
    """

    _visual: VisualTracker | None
    # With stamps or detections, the visual tracker is run by these two.
    _manager: TrackManager | None
    _tracklet: ChosenTracklet | None
    _result: Result | None
    _levels: Levels | None
    _has_deferred: bool

    def __init__(self, preset: str = DEFAULT_PRESET, **settings: Any) -> None:
        self._design = checked_design(preset, settings)
        self.reset()

    @classmethod
    def create(cls, preset: str = DEFAULT_PRESET, **settings: Any) -> TrackerKCF:
        """Make a tracker. Settings override the preset, and `features` may be a function."""
        return cls(preset, **settings)

    @staticmethod
    def Params() -> None:
        """Raise an error that says what takes the place of OpenCV's `Params`."""
        raise ValueError(OPENCV_PARAMS)

    @property
    def preset(self) -> str:
        """The preset's name."""
        return self._design.preset

    @property
    def settings(self) -> Settings:
        """The values in effect."""
        return self._design.settings

    @property
    def state(self) -> State:
        """Idle, tracking or lost."""
        return self._result.state if self._result else State.IDLE

    @property
    def box(self) -> Box | None:
        """The last box believed, or None before `init`."""
        return self._result.box if self._result else None

    @property
    def class_id(self) -> Hashable:
        """The target's class, as given to `init` or by its detections, or None."""
        return self._tracklet.class_id if self._tracklet else None

    def configure(self, preset: str = DEFAULT_PRESET, **settings: Any) -> None:
        """Replace the preset and all overrides. A ValueError changes nothing.

        A running track goes on. Unless only thresholds change, its model is made anew on the next
        frame that shows the target.
        """
        self._design = checked_design(preset, settings)
        if self._manager:
            self._manager.configure(self._design, 1)
        elif self._visual:
            self._visual.configure(self._design)

    def init(
        self,
        frame: np.ndarray | None = None,
        box: ArrayLike | None = None,
        stamp: float | None = None,
        *,
        class_id: Hashable = None,
        detector_id: Hashable = None,
        image: np.ndarray | None = None,
        boundingBox: ArrayLike | None = None,
    ) -> bool:
        """Start on the target in `box`. A ValueError names the cause and leaves the track alone.

        `image` and `boundingBox` are OpenCV's names for the first two.
        """
        stamp, labels = checked_stamp(stamp), (label(class_id), label(detector_id))
        first, target = checked_start(
            image if frame is None else frame, boundingBox if box is None else box, None
        )
        visual = VisualTracker(first, target, self._design)
        self.reset()
        self._visual, self._levels = visual, first.levels
        self._result = Result(target, 1.0, State.TRACKING, NO_RESPONSE, turned_box=Pose.of(target))
        if stamp is not None or labels != (None, None):
            self._manage(first, stamp, *labels)
            self.finish()
        return True

    def track(
        self,
        frame: np.ndarray,
        detections: Any = None,
        stamp: float | None = None,
        *,
        defer: bool = False,
    ) -> Result:
        """Find the target in the next frame, with a detector's boxes for it if there are any.

        With `defer` the same result comes sooner, because learning waits for `finish` or the next
        frame. This frame must not be overwritten until then.
        """
        last = self._result
        if last is None or self._visual is None:
            raise RuntimeError(_NO_TARGET)
        if self._has_deferred:
            self.finish()
        pixels, stamp = checked_pixels(frame), None if stamp is None else checked_stamp(stamp)
        found = None if detections is None else checked_detections(detections)
        if last.state is _IDLE:
            return last
        self._levels = choose_levels(pixels, last.box, self._levels, last.state is _LOST)
        current = Frame(pixels, self._levels)
        if self._manager and self._tracklet:
            self._manager.advance(current, stamp)
            result = self._tracklet.result()
        else:
            self._clock.advance(stamp)
            result = self._visual.track(current, self._clock)
            if stamp is not None or found is not None:
                self._manage(current, stamp)
        if found is not None and self._manager and self._tracklet:
            self._manager.correct(found)
            result = self._tracklet.result() if self._tracklet.detections else result
        timeout = self._design.settings.loss_timeout
        if timeout and (self._tracklet or self._visual.method).lost_frames > timeout:
            result = replace(result, confidence=0.0, state=State.IDLE)
        self._has_deferred = defer
        if not defer:
            self.finish()
        self._result = result
        return result

    def correct(self, detections: Any, stamp: float | None = None) -> bool:
        """Take a detector's boxes for the earlier frame with this stamp; the next result shows it.

        Returns whether that frame is held, or is still to come. If not, there is a warning.
        """
        if self._result is None:
            raise RuntimeError(_NO_TARGET)
        if self._manager is None:
            raise ValueError(
                "Without stamps no frame is kept to correct. Give init and track a stamp, or give "
                "the detections to track with their frame."
            )
        found = None if detections is None else checked_detections(detections)
        return found is None or self._manager.correct(found, checked_stamp(stamp))

    def finish(self) -> None:
        """Do the learning that `track(frame, defer=True)` has left, if there is any."""
        if self._manager:
            self._manager.finish()
        elif self._visual:
            self._visual.method.finish()

    def update(
        self, frame: np.ndarray | None = None, *, image: np.ndarray | None = None
    ) -> tuple[bool, tuple[int, int, int, int]]:
        """Like `track`, as OpenCV gives it: whether the target is in sight, and the box in ints."""
        result = self.track(image if frame is None else frame)  # type: ignore[arg-type]
        return result.ok, result.box.rounded()

    def getTrackingScore(self) -> float:
        """The confidence of the last frame, from 0 to 1."""
        return self._result.confidence if self._result else 0.0

    def reset(self) -> None:
        """Forget the target."""
        self._visual = self._manager = self._tracklet = self._result = self._levels = None
        self._clock, self._has_deferred = Clock(), False

    def _manage(self, frame: Frame, stamp: float | None, *labels: Hashable) -> None:
        """From now on, the target is one of the objects that a detector may see."""
        assert self._visual
        self._visual.method.finish()
        self._manager = TrackManager(self._design, 1, is_single=True)
        self._tracklet = self._manager.add(self._visual, frame, stamp, *labels)
