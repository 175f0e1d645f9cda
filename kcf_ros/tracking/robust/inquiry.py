"""The search behind a second opinion: is there a place that fits the kept look better than the box?

Its frames have a track to follow too, so each takes one small step: it judges the box, scouts for
a lead, or follows the one that it has. Fits and merits are log-odds.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.appearance import Appearance, Match
from kcf_ros.tracking.robust.confidence import log_odds_of
from kcf_ros.tracking.robust.leads import ZOOMS, Lead, own_palette, recognition
from kcf_ros.tracking.robust.movers import LEAST_LIVELINESS, MOVER_MOVEMENT, Movers
from kcf_ros.tracking.robust.redetection import Redetector
from kcf_ros.tracking.robust.whereabouts import Whereabouts
from kcf_ros.tracking.settings import Settings

# How much better than the box another place must fit. A box that moves is seldom on scenery, and
# each size of distance brings more look-alikes into reach.
_MARGIN, _PER_MOVEMENT, _PER_DISTANCE = 0.5, 5.0, 0.5
# A target that has only turned keeps its colours, so these count once more.
_PALETTE = 6.0
_SAME_SIZE = 1.33
# A new lead may be this far short of good enough. It must catch up, within this many frames.
_PROMISING, _LEAD_FRAMES = 5.0, 6
# Scouting takes this share of a lost frame's tiles, and every so many turns go to what moves.
_TILE_SHARE, _MOVERS_EVERY = 0.25, 4


class SureLook(NamedTuple):
    """The target as it was when its track was last sure."""

    appearance: Appearance
    pose: Pose
    liveliness: float


class Doubted(NamedTuple):
    """The track on one frame. `movement`, from 0 to 1, is how clearly it has lately moved."""

    pose: Pose
    movement: float
    camera_shift: tuple[float, float]
    is_possible: Callable[[Match], bool]

    def margin(self, match: Match) -> float:
        """How much better than the box this match must fit."""
        distance = self.pose.distance(match.pose)
        return _MARGIN + _PER_MOVEMENT * self.movement + _PER_DISTANCE * distance

    def covers(self, pose: Pose) -> bool:
        """Whether the box is there already."""
        return pose.is_near(self.pose) and 1 / _SAME_SIZE < pose.size / self.pose.size < _SAME_SIZE


class Inquiry:
    """One spell of searching, on consecutive frames. It begins by judging the box."""

    def __init__(self, frame: Frame, look: SureLook, redetector: Redetector, box: Pose) -> None:
        self._look, self._redetector = look, redetector
        self._whereabouts = Whereabouts(self._home(box))
        redetector.restart(frame.bounds, self._home(box))
        self._judge_box(frame, box)
        self._lead: Lead | None = None
        self._movers: Movers | None = None
        self._turns = 0

    def step(self, frame: Frame, settings: Settings, track: Doubted) -> Match | None:
        """Go on to the next frame, and return the target if it is clearly not in the box."""
        whereabouts, home = self._whereabouts, self._home(track.pose)
        whereabouts.wait(1, track.camera_shift, looks_away=False)
        whereabouts.in_picture = home
        threshold = log_odds_of(settings.recovery_threshold)

        def judge(match: Match) -> float:
            is_look_alike = self._redetector.distractors.claim(match, home)
            if is_look_alike or track.covers(match.pose) or not track.is_possible(match):
                return -math.inf
            odds = recognition(frame, match)
            gain = odds + _PALETTE * own_palette(match) - self._box_fit - track.margin(match)
            return min(odds + whereabouts.prior(match.pose) - threshold, gain)

        lead = self._lead
        if lead is None:
            self._lead = self._scout(frame, settings, track, judge)
            return None
        is_ripe = lead.is_convincing(lead.frames + 1)
        zooms = () if is_ripe else (ZOOMS[lead.frames % 2],)
        lead.follow(frame, judge, zooms, settings.motion_weight)
        if is_ripe and lead.merit > 0:
            self._judge_box(frame, track.pose)  # It may have come back to the target since.
            if _fit(frame, lead.match) - self._box_fit > track.margin(lead.match):
                return lead.match
        if lead.frames > _LEAD_FRAMES or not lead.merit > -_PROMISING / lead.frames:
            self._lead = None
        return None

    def _home(self, box: Pose) -> Pose:
        return self._look.pose._replace(x=box.x, y=box.y)

    def _judge_box(self, frame: Frame, box: Pose) -> None:
        self._box_fit = _fit(frame, self._look.appearance.examine(frame, box))

    def _scout(
        self, frame: Frame, settings: Settings, track: Doubted, judge: Callable[[Match], float]
    ) -> Lead | None:
        """Examine one new place, and return it if it is promising."""
        appearance, _, liveliness = self._look
        whereabouts, movers, self._movers = self._whereabouts, self._movers, None
        self._turns += 1
        movement: tuple[float, ...] = ()
        if movers:
            moved = movers.propose(frame, track.camera_shift, appearance.colours, whereabouts.prior)
            places = [place for place in moved if not track.pose.is_near(place)]
            movement = (MOVER_MOVEMENT,)
        else:
            tiles = math.ceil(_TILE_SHARE * settings.recovery_tiles)
            places = self._redetector.anywhere(frame, whereabouts, track.pose, tiles, most=1)
        if places:
            match = appearance.examine(frame, places[0])
            lead = Lead(match, judge(match), liveliness, *movement)
            if lead.merit > -_PROMISING:
                return lead
        if liveliness > LEAST_LIVELINESS and (self._turns + 1) % _MOVERS_EVERY == 0:
            self._movers = Movers(frame, whereabouts.in_picture)
        return None


def _fit(frame: Frame, match: Match) -> float:
    return recognition(frame, match) + _PALETTE * own_palette(match)
