"""While a track is in doubt, searches for the target as it looked when the track was last sure.

A filter soon matches whatever it has slid onto, so such a track is never lost. The confidence
notices, and a look that has not learnt the mistake can tell where the target went.
"""

from __future__ import annotations

from copy import deepcopy

from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.appearance import Appearance, Match
from kcf_ros.tracking.robust.inquiry import Doubted, Inquiry, SureLook
from kcf_ros.tracking.robust.redetection import Redetector
from kcf_ros.tracking.settings import Settings

# The confidences above which a track is sure, and below which it is in doubt.
_SURE, _DOUBTED = 0.7, 0.3
# A copy takes time, so a kept look serves again after up to this many sure frames.
_STILL_FRESH = 10
# These of every so many doubted frames are searched. A target that has changed for good must not
# slow them all, and one that went out of sight may show itself again much later.
_SEARCHED, _PERIOD = range(3, 27), 40


class SecondOpinion:
    """It shares the redetector with a lost track's search, so it must break off for that."""

    _look: SureLook | None
    _sure_pose: Pose | None
    _inquiry: Inquiry | None

    def __init__(self, redetector: Redetector) -> None:
        self._redetector = redetector
        self.forget()

    def forget(self) -> None:
        """Drop the kept look, and wait until the track is sure again."""
        self._look = self._sure_pose = self._inquiry = None
        self._sure_frames = self._doubted_frames = 0

    def break_off(self) -> None:
        """End the search, whose leads hold only from one frame to the next."""
        self._inquiry = None

    def watch(
        self, confidence: float, appearance: Appearance, pose: Pose, liveliness: float
    ) -> bool:
        """Take in a frame before it is learnt from, and return whether to search it."""
        if confidence > _SURE:
            self._sure_pose, self._doubted_frames = pose, 0
            self._sure_frames += 1
        elif self._sure_pose and (self._look is None or self._sure_frames > _STILL_FRESH):
            self._look = SureLook(deepcopy(appearance), self._sure_pose, liveliness)
            self._sure_frames = 0
        if self._look and confidence < _DOUBTED:
            self._doubted_frames += 1
            if self._doubted_frames % _PERIOD in _SEARCHED:
                return True
        self._inquiry = None
        return False

    def search(self, frame: Frame, settings: Settings, track: Doubted) -> Match | None:
        """Return the target if it is clearly not in the box. Only a copy of its look may learn."""
        assert self._look
        if self._inquiry is None:
            self._inquiry = Inquiry(frame, self._look, self._redetector, track.pose)
            return None
        if match := self._inquiry.step(frame, settings, track):
            self._inquiry, self._doubted_frames = None, 0
        return match
