"""The pipeline of `robust` and `fast`: follow, doubt, lose, search, confirm and resume."""

from __future__ import annotations

import math

from kcf_ros.filters.features import Features
from kcf_ros.tracking.appearance import Appearance, Match
from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.confidence import chance, log_odds_of
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.result import Result, State
from kcf_ros.tracking.search import Search
from kcf_ros.tracking.settings import Settings

# Scores are log-odds. Below _WEAK the wider search runs. A match from it must reach _JUMP, and beat
# the local one by _JUMP_MARGIN, after paying _JUMP_COST for each size of the target that it is away.
_WEAK, _JUMP, _JUMP_MARGIN, _JUMP_COST = 1.8, 1.3, 1.3, 1.2
# Learning fades in over this range of scores.
_NO_TRUST, _FULL_TRUST = -2.8, 0.0
# Resuming takes this much less just where the target was lost, for about this many frames.
_NEAR_BONUS, _NEAR_FRAMES = 3.0, 20.0
_CONFIRMATIONS = 2
# For so many lost frames, the local window still follows its own best guess.
_FOLLOW_FRAMES = 10
# A smaller or thinner box is tracked with some of its surroundings.
_SMALLEST_SIDE, _THINNEST = 10.0, 1 / 8
_LEAST_IN_VIEW = 0.35


class AdaptivePipeline:
    """Follows position, size and angle on a template of fixed size."""

    def __init__(
        self, frame: Frame, box: Box, settings: Settings, features: Features | None
    ) -> None:
        self._settings = settings
        least = max(_SMALLEST_SIDE, _THINNEST * max(box.width, box.height))
        pose = Pose(*box.center, max(box.width, least), max(box.height, least))
        self._shares = box.width / pose.width, box.height / pose.height
        self._least_in_view = _LEAST_IN_VIEW * _share_in_view(pose, frame)
        self._lost_below = (
            log_odds_of(settings.loss_threshold) if settings.loss_enabled else -math.inf
        )
        self._resume_above = log_odds_of(settings.recovery_threshold)

        self._appearance = Appearance(frame, pose, settings, features)
        searches = settings.motion_wide_search or (
            settings.loss_enabled and settings.recovery_enabled
        )
        self._search = Search(frame, pose, settings, self._appearance) if searches else None
        # Where the next window goes, and the last pose that was believed.
        self._window = self._believed = pose
        self._misses = self._lost_frames = self._confirmations = 0
        self.box = box

    def track(self, frame: Frame) -> Result:
        """Find the target in the next frame."""
        match = self._appearance.examine(frame, self._window)
        if self._search:
            self._search.age_rivals(None if self._misses else self._believed)
        match = self._recover(frame, match) if self._lost_frames else self._follow(frame, match)
        if self._lost_frames:
            return Result(
                self.box, chance(min(match.score, 0) - 3), State.LOST, match.look.response
            )
        self.box = self._window.box(*self._shares)
        return Result(self.box, chance(match.score), State.TRACKING, match.look.response)

    def rescale(self, across: float, down: float) -> None:
        """Carry the track over to frames of another size."""
        self.box = self.box.scaled(across, down)
        self._window = self._window.rescaled(across, down)
        self._believed = self._believed.rescaled(across, down)
        if self._search:
            self._search.restart()

    def _follow(self, frame: Frame, match: Match) -> Match:
        if self._search and self._settings.motion_wide_search and match.score < _WEAK:
            to_beat = max(match.score + _JUMP_MARGIN, _JUMP)
            for other in self._search.nearby(frame, self._window, match.pose):
                merit = other.score - _JUMP_COST * self._believed.distance(other.pose)
                if merit > to_beat:
                    match, to_beat = other, merit

        if match.score > self._lost_below and self._in_view(match, frame):
            self._misses = 0
            self._window = self._believed = _bounded(match.pose, frame)
            trust = min((match.score - _NO_TRUST) / (_FULL_TRUST - _NO_TRUST), 1.0)
            if trust > 0:
                self._appearance.learn(frame, match, trust)
                if self._search:
                    self._search.learn(frame, self._believed, trust)
            return match

        self._misses += 1
        self._window = _bounded(match.look.pose, frame)
        if self._misses >= self._settings.loss_frames:
            self._lost_frames, self._confirmations = 1, 0
            self._window = self._believed
            self.box = self._believed.box(*self._shares)
            self._appearance.forget_recent()
            if self._search:
                self._search.restart()
        return match

    def _recover(self, frame: Frame, local: Match) -> Match:
        self._lost_frames += 1
        is_rival = self._search and not self._confirmations and self._search.is_rival(local)
        matches = [] if is_rival else [local]
        if not (self._confirmations and self._surplus(local, frame) > 0):
            self._confirmations = 0
            if self._search and self._settings.recovery_enabled:
                matches += self._search.anywhere(frame, self._believed, local.pose)

        best = max(matches, key=lambda match: self._surplus(match, frame), default=None)
        if best is None or self._surplus(best, frame) <= 0:
            follows = self._lost_frames < _FOLLOW_FRAMES
            self._window = _bounded(local.look.pose, frame) if follows else self._believed
            return local
        self._confirmations += 1
        self._window = _bounded(best.pose, frame)
        if self._confirmations >= _CONFIRMATIONS:
            self._lost_frames = self._misses = 0
            self._believed = self._window
        return best

    def _surplus(self, match: Match, frame: Frame) -> float:
        """How far a match is above the score that it needs for the track to resume."""
        if not self._in_view(match, frame):
            return -math.inf
        remoteness = self._believed.distance(match.pose) / 2 + self._lost_frames / _NEAR_FRAMES
        return match.score + _NEAR_BONUS * math.exp(-remoteness) - self._resume_above

    def _in_view(self, match: Match, frame: Frame) -> bool:
        return (
            not self._settings.loss_enabled
            or _share_in_view(match.pose, frame) > self._least_in_view
        )


def _share_in_view(pose: Pose, frame: Frame) -> float:
    box = pose.box()
    return box.intersection(frame.bounds).area / box.area


def _bounded(pose: Pose, frame: Frame) -> Pose:
    """The pose, kept in touch with the frame, and no smaller or larger than makes sense in it."""
    _, _, width, height = frame.bounds
    zoom = min(max(1, 6 / min(pose.width, pose.height)), 4 * max(width, height) / pose.size)
    x = min(max(pose.x, -pose.width / 2), width + pose.width / 2)
    y = min(max(pose.y, -pose.height / 2), height + pose.height / 2)
    return Pose(x, y, pose.width * zoom, pose.height * zoom, pose.angle)
