"""Tentative tracks on things that look like one target, each of which may turn out to be it."""

from __future__ import annotations

import math
from collections.abc import Mapping

from kcf_ros.tracking.appearance.model import Appearance, Match
from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.evidence import odds
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.history import Moment
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.scorer import Scorer
from kcf_ros.tracking.track import CERTAIN, TRACKING, Track

# Log-odds: a match with a poorer look is no candidate, and a less likely candidate is not followed.
_HOPELESS, _UNPROMISING = -3.5, -5.0
# Another size, or another view, must look better by these log-odds.
_CHANGE_COST = 0.8
# A filter finds its target at any size near its own, and would keep the wrong one.
_ZOOMS = (1.25, 0.8)
# Each sighting's share in the running means.
_RATE = 0.4
# Those that were seen beside the target: how many are kept, for how many seconds unseen, and how
# many sizes away they may then turn up.
_MOST_KEPT, _MEMORY, _REACH = 6, 5.0, 2.5
# It is another object if the target was elsewhere by these log-odds, as evidence. A match that
# looks better than it did by these log-odds is not of it.
_SURELY_APART, _OUTDONE = odds(2.0), 2.3
# While the target's own track goes on, one must have made up half its deficit in so many sightings.
_TRIAL = 2


class LookAlike(Track):
    """It is followed with a view of the target, which it never trains."""

    match: Match
    sightings = 0
    searched = -math.inf  # the time of the newest frame that was searched
    score = 0.0  # the log-odds of its best look while it was seen beside the target
    log_odds = support = _UNPROMISING  # that it is the target: on its last sighting, and before
    together = 0.0  # how surely the target was elsewhere while it was seen, as evidence

    @property
    def is_another(self) -> bool:
        """Whether it is known not to be the target, unless this match is of something else."""
        return self.together > _SURELY_APART and self.match.score < self.score + _OUTDONE

    def sighted(self, match: Match) -> None:
        """Take a match as this frame's."""
        self.match, self.pose = match, match.pose
        if self.sightings == 0 or match.appearance is not self.appearance:
            self.look_like(match.appearance)
        self.backdrop.saw(match.peak)


class LookAlikes:
    """`seen` are those that have a match on this frame."""

    def __init__(self, scorer: Scorer) -> None:
        self._scorer = scorer
        self._all: list[LookAlike] = []
        self.seen: list[LookAlike] = []

    def predict(self, target: Track, moment: Moment) -> None:
        """Call first, on each frame that is searched."""
        self.seen = []
        self._all = [each for each in self._all if moment.time - each.seen < _MEMORY]
        for each in self._all:
            each.design = target.design
            if moment.time <= each.searched:  # The target is catching up through earlier frames.
                each.log_odds = _UNPROMISING
            each.searched = max(each.searched, moment.time)
        self.carry(moment)

    def carry(self, moment: Moment) -> None:
        """Bring them all up to this moment, searched or not."""
        for each in self._all:
            if moment.time > each.motion.time:
                each.predict(moment)
                each.motion.forget_before(math.inf)
            elif moment.time < each.motion.time:
                each.log_odds = _UNPROMISING

    def follow(self, target: Track, frame: Frame, most: int, view: Appearance | None) -> None:
        """Follow the likeliest. The first is tried at another size too, and with another view."""
        promising = [each for each in self._all if each.log_odds > _UNPROMISING]
        for rank, each in enumerate(promising[:most]):
            best = each.match = self._scored(each.examine(frame)[0])
            others = []
            if rank == 0 and (most > 1 or each.sightings % 2):
                zoomed = best.pose.changed(_ZOOMS[each.sightings // (1 if most > 1 else 2) % 2])
                others = [each.appearance.examine(frame, zoomed)]
                if view and view is not each.appearance and target.status is not TRACKING:
                    others.append(view.examine(frame, best.pose))
            for other in map(self._scored, others):
                if other.score > best.score + _CHANGE_COST:
                    best = other
                    each.sighted(best)
            if best.score > _HOPELESS and not self.covers(best.pose):
                each.motion.update(best.pose, 1.0)
                each.pose = best.pose
                self.seen.append(each)
                self._recognise(each)
            else:
                each.log_odds = _UNPROMISING

    def covers(self, place: Pose) -> bool:
        """Whether one has been seen there on this frame."""
        return any(each.pose.is_same(place) for each in self.seen)

    def add(self, target: Track, moment: Moment, match: Match) -> None:
        """Give a match to the one that accounts for it, or else start one."""
        if self._scored(match).score < _HOPELESS:
            return
        for each in self.seen:
            if each.pose.is_near(match.pose):
                if match.score > each.match.score + _CHANGE_COST:
                    each.sighted(match)
                    each.motion.pose = match.pose
                    self._recognise(each)
                return
        holder = self._holder(match.pose, target)
        if holder and holder.together and match.score < holder.score - _OUTDONE:
            return  # It is of a part of that one, and would lead its record astray.
        if holder is None:
            holder = LookAlike(match.pose, moment, target.bounds, target.design)
            self._all.append(holder)
        holder.motion.restart(moment, match.pose, 0j)
        holder.searched = moment.time
        holder.sighted(match)
        self.seen.append(holder)
        self._recognise(holder)

    def review(self, target: Track, log_odds: Mapping[LookAlike, float], is_clear: bool) -> None:
        """Take in how likely each that was seen is to be the target, which `is_clear` or not."""
        box = target.pose.box()
        for each in self.seen:
            value = log_odds.get(each, -CERTAIN)
            each.support += (_RATE if each.sightings else 1.0) * (value - each.support)
            each.sightings, each.seen, each.log_odds = each.sightings + 1, each.motion.time, value
            if target.status is TRACKING and value < _UNPROMISING / (1 + each.sightings / _TRIAL):
                each.log_odds = _UNPROMISING
            if is_clear and each.match.score > 0 and not box.shared_area(each.pose.box()):
                each.together = max(each.together, odds(target.presence))
                each.score = max(each.score, each.match.score)
            del each.match  # It holds a whole window.
        followed = [each for each in self.seen if each.log_odds > _UNPROMISING]
        known = [each for each in self._all if each.together and each not in followed]
        for each in known:
            each.log_odds, each.motion.velocity = _UNPROMISING, 0j
        followed.sort(key=lambda each: -each.log_odds)
        self._all = followed + sorted(known, key=lambda each: -each.seen)[:_MOST_KEPT]
        if is_clear:
            self._all = [each for each in self._all if not target.pose.is_near(each.pose)]
        self.seen = []

    def remove(self, look_alike: LookAlike) -> None:
        """End one that has turned out to be the target."""
        self._all = [each for each in self._all if each is not look_alike]

    def stop_following(self) -> None:
        """Keep only those that were seen beside the target, and where they were."""
        self._all = [each for each in self._all if each.together]
        for each in self._all:
            each.log_odds, each.sightings = _UNPROMISING, 0

    def stalest(self) -> Pose | None:
        """Where the one that has gone unseen for longest last was."""
        return min(self._all, key=lambda each: each.seen).pose if self._all else None

    def resize(self, bounds: Box) -> None:
        """Carry over to frames of another size."""
        for each in self._all:
            each.resize(bounds)

    def _holder(self, place: Pose, target: Track) -> LookAlike | None:
        stride = min(0.5 + 3 * target.motion.jitter, _REACH)
        for each in self._all:
            reach = min(0.75 + each.motion.spread, _REACH, target.pose.distance(place))
            distance = each.expected.distance(place) * each.expected.size / target.trusted.size
            if each not in self.seen and distance < (reach if each.together else stride):
                return each
        return None

    def _recognise(self, seen: LookAlike) -> None:
        """One that has come onto a known other, and looks as good as that did, is that other."""
        for known in self._all:
            is_there = known.pose.is_near(seen.pose) or seen.pose.is_near(known.pose)
            if (
                known.together > seen.together
                and is_there
                and seen.match.score > known.score - _OUTDONE
            ):
                seen.together, seen.score = known.together, known.score
                if known not in self.seen:
                    self.remove(known)

    def _scored(self, match: Match) -> Match:
        match.score = self._scorer.look(match.evidence)
        return match
