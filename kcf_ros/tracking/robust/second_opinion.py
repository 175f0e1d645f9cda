"""While a track is in doubt, searches for the target as it looked when the track was last sure.

A filter soon matches whatever it has slid onto, so such a track is never lost. The confidence
notices, and a look that has not learnt the mistake can tell where the target went.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace

from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.appearance import Appearance, Match
from kcf_ros.tracking.robust.leads import own_palette, recognition
from kcf_ros.tracking.robust.recovery import Recovery
from kcf_ros.tracking.robust.redetection import Redetector
from kcf_ros.tracking.robust.whereabouts import Whereabouts
from kcf_ros.tracking.settings import Settings

# The confidences above which a track is sure, and below which it is in doubt.
_SURE, _DOUBTED = 0.7, 0.3
# A copy takes time, so a kept look serves again after up to this many sure frames.
_STILL_FRESH = 10
# These of every so many doubted frames are searched. A target that has changed for good must not
# slow them all, and one that went out of sight may show itself again much later.
_SEARCHED, _PERIOD = range(3, 15), 40
# These frames also have a track to follow, so they take this share of a lost frame's tiles.
_TILE_SHARE = 0.5
# In log-odds: how much better than the box another place must fit the kept look. A box that moves
# is seldom on scenery, and each size of distance brings more look-alikes into reach.
_MARGIN, _PER_MOVEMENT, _PER_DISTANCE = 0.5, 5.0, 0.5
# A target that has only turned keeps its colours, so these count once more.
_PALETTE = 6.0
_SAME_SIZE = 1.33


@dataclass(slots=True)
class _SureLook:
    appearance: Appearance
    pose: Pose
    liveliness: float


class SecondOpinion:
    """It shares the redetector with a lost track's search, so it must break off for that."""

    _look: _SureLook | None
    _sure_pose: Pose | None
    _search: tuple[Recovery, Whereabouts] | None

    def __init__(self, redetector: Redetector) -> None:
        self._redetector = redetector
        self.forget()

    def forget(self) -> None:
        """Drop the kept look, and wait until the track is sure again."""
        self._look = self._sure_pose = self._search = None
        self._sure_frames = self._doubted_frames = 0

    def break_off(self) -> None:
        """End the search, whose leads hold only from one frame to the next."""
        self._search = None

    def watch(
        self, confidence: float, appearance: Appearance, pose: Pose, liveliness: float
    ) -> bool:
        """Take in a frame before it is learnt from, and return whether to search it."""
        if confidence > _SURE:
            self._sure_pose, self._doubted_frames = pose, 0
            self._sure_frames += 1
        elif self._sure_pose and (self._look is None or self._sure_frames > _STILL_FRESH):
            self._look = _SureLook(deepcopy(appearance), self._sure_pose, liveliness)
            self._sure_frames = 0
        if self._look and confidence < _DOUBTED:
            self._doubted_frames += 1
            if self._doubted_frames % _PERIOD in _SEARCHED:
                return True
        self._search = None
        return False

    def search(
        self,
        frame: Frame,
        settings: Settings,
        pose: Pose,
        movement: float,
        camera_shift: tuple[float, float],
        is_possible: Callable[[Match], bool],
    ) -> Match | None:
        """Return the target if it is clearly not at `pose`. Only a copy of its look may learn.

        `movement`, from 0 to 1, is how clearly the box has lately moved against the scenery.
        """
        look = self._look
        assert look
        home = look.pose._replace(x=pose.x, y=pose.y)
        if self._search is None:
            whereabouts = Whereabouts(home)
            self._search = Recovery(whereabouts, look.liveliness), whereabouts
            self._redetector.restart(frame.bounds, home)
        recovery, whereabouts = self._search
        whereabouts.wait(1, camera_shift, looks_away=False)
        whereabouts.in_picture = home
        tiles = math.ceil(_TILE_SHARE * settings.recovery_tiles)
        settings = replace(settings, recovery_tiles=tiles)
        match = recovery.search(
            frame, settings, look.appearance, self._redetector, None, is_possible
        )
        if not recovery.has_found:
            return None
        self._search, self._doubted_frames = None, 0
        if match.pose.is_near(pose) and 1 / _SAME_SIZE < match.pose.size / pose.size < _SAME_SIZE:
            return None
        gain = _fit(frame, match) - _fit(frame, look.appearance.examine(frame, pose))
        margin = _MARGIN + _PER_MOVEMENT * movement + _PER_DISTANCE * pose.distance(match.pose)
        return match if gain > margin else None


def _fit(frame: Frame, match: Match) -> float:
    return recognition(frame, match) + _PALETTE * own_palette(match)
