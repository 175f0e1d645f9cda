"""`TrackerKCF`: the OpenCV-style face of every preset."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.classes import id_of, label, name_of
from kcf_ros.tracking.clock import checked_stamp
from kcf_ros.tracking.design import OPENCV_PARAMS, checked_design
from kcf_ros.tracking.detections import checked_detections
from kcf_ros.tracking.detector_thread import Detector, WithDetector
from kcf_ros.tracking.frames import Frame, Levels, checked_pixels, choose_levels
from kcf_ros.tracking.loop import Loop
from kcf_ros.tracking.pictures import checked_pictures
from kcf_ros.tracking.result import Result, State
from kcf_ros.tracking.settings import DEFAULT_PRESET, Settings
from kcf_ros.tracking.start import checked_start
from kcf_ros.tracking.track import TRACKING, Track
from kcf_ros.tracking.warps import checked_warp

_NO_TARGET = "There is no target: call init(frame, box) before update, track or correct."
# An enum is slow to give up its members.
_IDLE, _TRACKING, _LOST = State.IDLE, State.TRACKING, State.LOST


class TrackerKCF(WithDetector):
    """Tracks one target. Use each tracker from one thread at a time.

    Frames are BGR, BGRA or grey arrays. Boxes are (x, y, w, h), counted from 0.
    """

    _running: tuple[Loop, Track] | None
    _result: Result | None
    _levels: Levels | None

    def __init__(
        self, preset: str = DEFAULT_PRESET, *, detector: Detector | None = None, **settings: Any
    ) -> None:
        super().__init__(detector)
        self._design = checked_design(preset, settings)
        self.reset()

    @classmethod
    def create(cls, preset: str = DEFAULT_PRESET, **settings: Any) -> TrackerKCF:
        """Make a tracker. Settings override the preset, and `features` may be a function.

        `detector` is a function of a frame, which runs on a thread of its own.
        """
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
        return id_of(self._running[1].detections.class_id) if self._running else None

    @property
    def class_name(self) -> str | None:
        """That class's name, if it has one."""
        return name_of(self._running[1].detections.class_id) if self._running else None

    def configure(self, preset: str = DEFAULT_PRESET, **settings: Any) -> None:
        """Replace the preset and all overrides. A ValueError changes nothing.

        A running track goes on, and keeps what it has learnt.
        """
        self._design = checked_design(preset, settings)
        if self._running:
            self._running[0].configure(self._design, 1)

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
        loop = Loop(self._design, 1, is_single=True)
        track = loop.add(first, target, stamp, self._design, *labels)
        loop.finish()
        self.reset()
        self._running, self._levels = (loop, track), first.levels
        self._result = Result(target, 1.0, _TRACKING, track.response, turned_box=track.pose)
        return True

    def find(self, *pictures: np.ndarray) -> None:
        """Start lost, and look for the thing that fills each of these pictures, at any size.

        A ValueError names the cause and leaves the track alone.
        """
        loop = Loop(self._design, 1, is_single=True)
        track = loop.find(checked_pictures(pictures))
        self.reset()
        self._running = loop, track
        self._result = Result(track.pose.box(), 0.0, _LOST, track.response, turned_box=track.pose)

    def views(self) -> list[np.ndarray]:
        """A few unlike pictures of the target, as 8-bit BGR, which `find` takes."""
        if self._running is None:
            raise RuntimeError("There is no target, so there are no views of one.")
        return self._running[1].album.views()

    def track(
        self,
        frame: np.ndarray,
        detections: Any = None,
        stamp: float | None = None,
        *,
        camera_motion: ArrayLike | None = None,
        defer: bool = False,
    ) -> Result:
        """Find the target in the next frame, with a detector's boxes for it if there are any.

        `camera_motion` is a homography from the last frame's pixels to this one's.
        With `defer` the same result comes sooner, because learning waits for `finish` or the next
        frame. This frame must not be overwritten until then.
        """
        last = self._result
        if last is None or self._running is None:
            raise RuntimeError(_NO_TARGET)
        loop, track = self._running
        pixels, stamp = checked_pixels(frame), None if stamp is None else checked_stamp(stamp)
        found = None if detections is None else checked_detections(detections)
        warp = None if camera_motion is None else checked_warp(camera_motion)
        if self._thread:
            self._thread.deliver()
            stamp = self._thread.stamped(stamp)
        if last.state is _IDLE:
            return last
        self._levels = choose_levels(pixels, last.box, self._levels, last.state is _LOST)
        loop.advance(Frame(pixels, self._levels), stamp, warp)
        if self._thread:
            self._thread.offer(loop)
        if found is not None:
            loop.correct(found)
        pose, state = track.shown_pose, _TRACKING if track.status is TRACKING else _LOST
        result = Result(pose.box(), track.confidence, state, track.response, track.velocity, pose)
        if 0 < self._design.settings.loss_timeout < track.lost_frames:
            result = replace(result, confidence=0.0, state=_IDLE)
        if not defer:
            loop.finish()
        self._result = result
        return result

    def correct(self, detections: Any, stamp: float | None = None) -> bool:
        """Take a detector's boxes for the earlier frame with this stamp; the next result shows it.

        Returns whether that frame is held, or is still to come. If not, there is a warning.
        """
        if self._running is None:
            raise RuntimeError(_NO_TARGET)
        if not self._running[0].keeps_frames:
            raise ValueError(
                "Without stamps no frame is kept to correct. Give init and track a stamp, or give "
                "the detections to track with their frame."
            )
        found = None if detections is None else checked_detections(detections)
        return found is None or self._running[0].correct(found, checked_stamp(stamp))

    def finish(self) -> None:
        """Do the learning that `track(frame, defer=True)` has left, if there is any."""
        if self._running:
            self._running[0].finish()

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
        self._running = self._result = self._levels = None
        if self._thread:
            self._thread.forget()
