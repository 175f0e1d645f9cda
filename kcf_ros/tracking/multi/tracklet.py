"""One object among many: its filter, its motion, and how far the detector bears it out."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence

import numpy as np

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.limits import at_least, at_most, clamped
from kcf_ros.tracking.multi.descriptors import Identity
from kcf_ros.tracking.multi.history import Moment
from kcf_ros.tracking.multi.motion import Motion
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.result import NO_RESPONSE, State, Track
from kcf_ros.tracking.robust.appearance import Appearance, Match

# A match is followed not at all at the first of these scores, and fully at the second.
_UNSEEN, _SEEN = -3.0, 2.0
# Another object in front costs this much score where it covers the whole box.
_COVER_COST = 2.0
# It is worse for the user's own target to go off with a stranger than to be lost.
_LIKE_DETECTION, _UNLIKE_COST, _CHOSEN_UNLIKE_COST = 0.4, 15.0, 22.0
# A match that is this far from the expected place, in widths and heights, costs 1.
_SURPRISE, _MOST_SURPRISE = 0.3, 3.0
# A match within this many sizes of a neighbour, and nearer to it than expected, is the neighbour.
_CLAIMED = 0.25
# Existence is in log-odds. A detection adds to it by its score, up to a ceiling.
CEILING, FLOOR = 3.0, -1.5
_CONFIRMATION, _NEUTRAL_SCORE, _BIRTH_SLOPE, _BIRTH_MARGIN = 8.0, 0.35, 10.0, 0.15
# Seconds between detections from which each counts as new evidence.
_INDEPENDENT = 0.33
# Existence lost in a second unseen, and the share of a missed detection that cover excuses.
_BLIND_COST, _EXCUSE = 1.0, 0.5
# With a score this low, and no other object to hide it, it has vanished. That costs more.
_NOTHING, _VANISHED_COST = -4.5, 12.0
# Seconds after its last detection for which a lost object is still looked for on every frame.
_LOOK_SECONDS = 1.5
_ELSEWHERE, _WELL_FRAMED, _MISFRAMED_SHARE = 0.2, 0.6, 0.7
_CONFUSED_SECONDS = 2.0


class Tracklet:
    """`id` is None for an object that is followed only so that no target is mistaken for it."""

    is_chosen = False
    is_kept = False  # from expiring, and from giving way to another

    def __init__(
        self, appearance: Appearance | None, identity: Identity, pose: Pose, moment: Moment
    ) -> None:
        self._appearance, self.identity, self.motion = appearance, identity, Motion(pose, moment)
        self.id: int | None = None
        self.class_id: Hashable = None
        self.detector_id: Hashable = None
        self.born = self.detected = self.last_shown = moment.time
        self.detections = 0
        self.existence = CEILING
        self.sight = 1.0  # how well the filter saw it on the last frame, from 0 to 1
        self.cover = 0.0  # the share of its box that others hide
        self.neighbours: list[Motion] = []  # of the objects that it may be mixed up with
        self.is_crowded = False  # by one of those
        self.confusion = 0.0  # from 0 to 1: how lately it has been so
        self.is_missed = False  # by the last run of the detector
        self._response = NO_RESPONSE
        self._detected_place = (0.0, 0.0)

    @property
    def appearance(self) -> Appearance:
        """Its filter, and what goes with that."""
        assert self._appearance
        return self._appearance

    @property
    def box(self) -> Box:
        """Where it is or, while lost, is expected."""
        return self.motion.newest.pose.box()

    @property
    def is_shown(self) -> bool:
        """Whether it is more likely than not to be where its box is."""
        return self.existence > 0

    @property
    def is_wanted(self) -> bool:
        """Whether only the user may end it."""
        return self.is_chosen or self.is_kept

    @property
    def is_guided(self) -> bool:
        """Whether its motion and the other objects decide where it is looked for."""
        return True

    def report(self) -> Track:
        """What a user is told of it."""
        assert self.id is not None
        pose = self.motion.newest.pose
        confidence = (0.55 + 0.45 * self.sight) / (1 + math.exp(-self.existence - 1))
        if self.existence > 0:
            state, velocity = State.TRACKING, self.motion.box_velocity
        else:
            state, velocity, confidence = State.LOST, (0.0, 0.0), confidence / 3
        identity = self.id, self.class_id, self.detections > 1
        return Track(pose.box(), confidence, state, self._response, velocity, pose, *identity)

    def advance(self, moment: Moment) -> None:
        """Go on to a new frame. It learns at once, while its model is still in the cache."""
        assert moment.frame is not None
        if self.is_shown or moment.time - self.detected < _LOOK_SECONDS:
            self.learn(moment.frame, self.follow(moment))
        else:
            expected = self.motion.predict(moment)
            self.sight, self._response = 0.0, NO_RESPONSE
            self.motion.advance(moment, expected, expected, 0.0)

    def follow(self, moment: Moment) -> Match:
        """Look for the object where it is expected, and go with the match as far as it is good."""
        assert moment.frame is not None
        step, expected = moment.time - self.motion.newest.time, self.motion.predict(moment)
        window = expected.padded()
        match = self.appearance.examine(moment.frame, window)
        self._response = match.peak.window.response
        found = match.pose if window is expected else match.pose.unpadded(window, expected)
        score = match.score - _COVER_COST * self.cover
        if self.detections:  # The filter soon learns an occluder, but the last detection stays.
            cost = _CHOSEN_UNLIKE_COST if self.is_chosen else _UNLIKE_COST
            score -= cost * at_least(_LIKE_DETECTION - match.first_likeness, 0)
        if self.detections != 1:  # After one detection, nothing is known of its speed.
            moved = math.hypot(
                (found.x - expected.x) / window.width, (found.y - expected.y) / window.height
            )
            score -= at_most(moved / _SURPRISE, _MOST_SURPRISE)
        for neighbour in self.neighbours:
            other = neighbour.predict(moment)
            if other.distance(found) < at_most(_CLAIMED, expected.distance(found)):
                score = _UNSEEN
        sight = self.sight = clamped((score - _UNSEEN) / (_SEEN - _UNSEEN))
        pose = found if sight == 1 else expected.towards(found, sight)
        self.motion.advance(moment, expected, pose, sight)
        self.confusion = (
            1.0 if self.is_crowded else at_least(self.confusion - step / _CONFUSED_SECONDS, 0)
        )
        if match.score < _NOTHING and not (self.cover or self.neighbours):
            self.doubt(_VANISHED_COST * step)
        # Sight alone bears a track out only as long as the detector has not said otherwise.
        self.doubt(_BLIND_COST * (1 - (1 if self.is_missed else 2) * sight) * step)
        return match

    def learn(self, frame: Frame, match: Match) -> None:
        """Learn from the last match, as far as it was clear."""
        trust = self.sight * (1 - self.cover)
        if trust > 0.1:
            self.appearance.learn(frame, match, trust, trust * trust)

    def anchor(self, frame: Frame, pose: Pose, overlap: float) -> None:
        """Train the filter on a corrected pose, which overlaps the one that it had by so much."""
        # A filter that was on the object, but framed it badly, would draw the box back.
        is_misframed = self.is_shown and _ELSEWHERE < overlap < _WELL_FRAMED
        self.appearance.anchor(frame, pose.padded(), _MISFRAMED_SHARE if is_misframed else 0.0)

    def begin(self, moment: Moment, surplus: float) -> None:
        """Take in the detection that started it, whose score was that far above the least."""
        self.existence = min(_BIRTH_SLOPE * (surplus - _BIRTH_MARGIN), CEILING / 2)
        self._note_detection(moment, self.box)

    def confirm(self, moment: Moment, box: Box, surplus: float, seconds: float) -> None:
        """Take in a detection of it, from a detector that last ran `seconds` before."""
        self.doubt(-_CONFIRMATION * _novelty(seconds) * max(surplus + 0.5 - _NEUTRAL_SCORE, 0))
        self._note_detection(moment, box)

    def miss(self, seconds: float, patience: float) -> None:
        """Take in that the detector did not see it."""
        self.is_missed = True
        self.doubt(
            CEILING * _INDEPENDENT / patience * _novelty(seconds, 4) * (1 - _EXCUSE * self.cover)
        )

    def doubt(self, amount: float) -> None:
        """Lower the odds that it is there."""
        self.existence = clamped(self.existence - amount, FLOOR, CEILING)

    def jump(self, moment: Moment, box: Box, steps: Sequence[Moment]) -> None:
        """Start again from a detection away from the trail, and catch up through these frames."""
        velocity = np.array(self.motion.velocity)
        if self.detections:
            moved = np.subtract(box.center, moment.scenery) - self._detected_place
            share = 1.0 if self.detections == 1 else 0.5
            velocity += share * (moved / max(moment.time - self.detected, _INDEPENDENT) - velocity)
        then = self.motion.at(moment.time).pose
        pose = then.fitted_to(box)
        self.motion.restart(moment, pose, (float(velocity[0]), float(velocity[1])))
        if moment.frame:
            self.anchor(moment.frame, pose, box.overlap(then.box()))
        self.cover, self.neighbours, self.sight, self._response = 0.0, [], 1.0, NO_RESPONSE
        self.catch_up(steps)

    def catch_up(self, steps: Sequence[Moment]) -> None:
        """Follow it through these earlier frames."""
        for moment in steps:
            self.follow(moment)

    def resize(self, before: Box, after: Box) -> None:
        """Carry over to frames of another size."""
        self.motion.rescale(after.width / before.width, after.height / before.height)

    def _note_detection(self, moment: Moment, box: Box) -> None:
        self.detections += 1
        if moment.time >= self.detected:
            self.detected, self.is_missed = moment.time, False
            x, y = box.center
            self._detected_place = x - moment.scenery[0], y - moment.scenery[1]


def _novelty(seconds: float, most: float = 1) -> float:
    """Runs of a detector in quick succession make the same mistakes, so each counts for less."""
    return math.sqrt(min(seconds / _INDEPENDENT, most))
