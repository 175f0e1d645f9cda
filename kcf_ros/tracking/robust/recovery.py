"""While the target is lost: where leads come from, and when one is good enough to resume on."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable

from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.appearance import Appearance, Match
from kcf_ros.tracking.robust.confidence import log_odds_of
from kcf_ros.tracking.robust.framing import bounded
from kcf_ros.tracking.robust.leads import ZOOMS, Lead, recognition
from kcf_ros.tracking.robust.movers import LEAST_LIVELINESS, MOVER_MOVEMENT, Movers
from kcf_ros.tracking.robust.redetection import Redetector
from kcf_ros.tracking.robust.views import Views
from kcf_ros.tracking.robust.whereabouts import Whereabouts
from kcf_ros.tracking.settings import Settings

# A lead is followed while it is this near to good enough, and of a size that the target may have.
_MOST_LEADS, _PROMISING, _LEAST_ZOOM, _MOST_ZOOM = 2, 4.7, 0.3, 2.5
# The window follows its own best guess for a few frames, then waits at the last pose.
_GUESSING_FRAMES = 10
# Each earlier look is one more chance for scenery to match.
_EARLIER_LOOK_COST = 1.5
# A new lead must be this far ahead of every other. That wanes to nothing over these frames.
_HEAD_START, _CONTEST_FRAMES = 2.0, 15
_RIVALS_REMEMBERED, _RIVAL_FADE = 30, 0.1
# From this lost frame on, there is a look for what moves after about every this many tiles.
_MOVERS_FROM, _MOVERS_TILES = 8, 16


class Recovery:
    """One spell of being lost. `liveliness`, from 0 to 1, is how surely the target was moving."""

    def __init__(self, whereabouts: Whereabouts, liveliness: float) -> None:
        self._whereabouts, self._liveliness = whereabouts, liveliness
        self.frames = self._frames_in_scene = 1
        self.has_found = False
        self.start_afresh()

    @property
    def movement(self) -> float:
        """How clearly what was found moves against the scenery, from 0 to 1."""
        return self._leads[0].movement

    def start_afresh(self) -> None:
        """Forget every place but the last one."""
        self._window = self._whereabouts.in_picture
        self._leads: list[Lead] = []
        self._rivals: deque[tuple[int, float, Pose]] = deque(maxlen=_RIVALS_REMEMBERED)
        self._movers: Movers | None = None

    def search(
        self,
        frame: Frame,
        settings: Settings,
        appearance: Appearance,
        redetector: Redetector | None,
        views: Views | None,
        is_possible: Callable[[Match], bool],
    ) -> Match:
        """Return the target if `has_found`, and otherwise the match in the window."""

        def judge(match: Match) -> float:
            if not is_possible(match):
                return -math.inf
            cost = threshold + (0 if match.appearance is appearance else _EARLIER_LOOK_COST)
            return recognition(frame, match) + self._whereabouts.prior(match.pose) - cost

        def is_look_alike(match: Match) -> bool:
            return bool(redetector and redetector.distractors.claim(match, last))

        def consider(match: Match, *movement: float) -> None:
            if not is_look_alike(match):
                self._add(Lead(match, judge(match), self._liveliness, *movement))

        self.frames += 1
        whereabouts = self._whereabouts
        last, threshold = whereabouts.in_picture, log_odds_of(settings.recovery_threshold)
        for rank, lead in enumerate(self._leads):
            zooms = () if rank else ZOOMS if lead.merit > 0 else (ZOOMS[self.frames % 2],)
            lead.follow(frame, judge, zooms, settings.motion_weight)
        # One that was met at a wrong size shows what it is only once it has been fitted.
        self._leads = [lead for lead in self._leads if not is_look_alike(lead.match)]
        self._frames_in_scene = 0 if self._whereabouts.looks_away else self._frames_in_scene + 1
        if found := self._winner():
            return found

        local = appearance.examine(frame, self._window)
        guess = local.peak.pose if self.frames < _GUESSING_FRAMES else last
        self._window = bounded(guess, frame.bounds)
        consider(local)
        most = min(_MOST_LEADS, settings.recovery_tiles)
        if redetector:
            tiles = settings.recovery_tiles
            for place in redetector.anywhere(frame, whereabouts, local.pose, tiles, most):
                consider(appearance.examine(frame, place))
        if movers := self._movers:
            places = movers.propose(
                frame, whereabouts.camera_shift, appearance.colours, whereabouts.prior
            )
            for place in places[:most]:
                if not any(lead.match.pose.is_near(place) for lead in self._leads):
                    consider(appearance.examine(frame, place), MOVER_MOVEMENT)
        self._movers = (
            Movers(frame, last) if redetector and self._is_movers_turn(settings) else None
        )
        if views and self._leads and self.frames % 2:
            best = max(self._leads, key=_merit)
            consider(views.take_turn().examine(frame, best.match.pose))

        self._rank()
        self._leads = [lead for lead in self._leads if _is_promising(lead, last)][:most]
        return local

    def _add(self, new: Lead) -> None:
        if new.merit == -math.inf:
            return
        for lead in self._leads:
            if lead.match.pose.is_near(new.match.pose):
                lead.absorb(new)
                return
        self._leads.append(new)

    def _rank(self) -> None:
        """Put the leads in order, one to a place, and remember the second as a rival."""
        ranked: list[Lead] = []
        for lead in sorted(self._leads, key=_merit, reverse=True):
            if lead.merit > -math.inf and not any(
                better.match.pose.is_near(lead.match.pose) for better in ranked
            ):
                ranked.append(lead)
        self._leads = ranked
        self._rivals.extend((self.frames, lead.merit, lead.match.pose) for lead in ranked[1:2])

    def _winner(self) -> Match | None:
        self._rank()
        best = self._leads[0] if self._leads else None
        if not best or not best.is_convincing(best.frames):
            return None
        contested = min(best.frames, self._frames_in_scene)
        to_beat = best.merit - _HEAD_START * (1 - contested / _CONTEST_FRAMES)
        self.has_found = all(
            merit - _RIVAL_FADE * (self.frames - then) < to_beat
            for then, merit, pose in self._rivals
            if best.match.pose.distance(pose) > 1
        )
        return best.match if self.has_found else None

    def _is_movers_turn(self, settings: Settings) -> bool:
        period = math.ceil(_MOVERS_TILES / settings.recovery_tiles)
        return (
            self._liveliness > LEAST_LIVELINESS
            and not self._whereabouts.looks_away
            and self.frames >= _MOVERS_FROM
            and self.frames % period == 0
        )


def _merit(lead: Lead) -> float:
    return lead.merit


def _is_promising(lead: Lead, last: Pose) -> bool:
    is_fit_size = _LEAST_ZOOM < lead.match.pose.size / last.size < _MOST_ZOOM
    return lead.merit > (-_PROMISING if is_fit_size else 0)
