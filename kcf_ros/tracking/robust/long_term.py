"""The long-term tracker of `robust` and `fast`: follow, doubt, lose, search, confirm and resume.

Scores are log-odds, and distances are in sizes of the target.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from kcf_ros.filters.features import Features
from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.clock import Clock
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.appearance import Appearance, Match
from kcf_ros.tracking.robust.confidence import confidence, log_odds_of
from kcf_ros.tracking.robust.drift import DriftCheck
from kcf_ros.tracking.robust.redetection import Redetector
from kcf_ros.tracking.robust.update_gate import UpdateGate
from kcf_ros.tracking.settings import Settings

# A match from the wider search must reach _JUMP, and beat the local one by _JUMP_MARGIN, after
# paying _JUMP_COST for its distance. After a miss, the local match pays for its distance too.
_JUMP, _JUMP_MARGIN, _JUMP_COST, _MISS_COST = 1.3, 1.3, 1.2, 0.5
# Resuming takes this much less just where the target was lost, for about this many frames.
_NEAR_BONUS, _NEAR_FRAMES = 3.0, 20.0
# Colour tells the target from its own surroundings, so far from them it gets only this share.
_FAR_COLOUR = 0.25
_CONFIRMATIONS = 2
# While lost, the window stays on a match that scores _PROMISING, so that its size and angle can
# converge. Otherwise it follows its own best guess for a few frames, then waits at the last pose.
_PROMISING, _GUESSING_FRAMES = -1.0, 10
_LEAST_IN_VIEW = 0.35
# In pixels: the box shrinks no further than this.
_LEAST_SIDE = 6


class LongTermTracker:
    """Follows position, size and angle on a template of fixed size."""

    def __init__(
        self, frame: Frame, box: Box, settings: Settings, features: Features | None
    ) -> None:
        self.pose = Pose.of(box)  # as last seen
        pose = self.pose.padded()
        self._padding = pose, self.pose
        # Where the next window goes, the last pose believed, and the last that was fully trusted.
        self._window = self._believed = self._trusted = pose
        self._misses = self.lost_frames = self._confirmations = 0
        self._gate = UpdateGate()
        self._pending: tuple[Frame, Match] | None = None

        self.settings, self.bounds = settings, frame.bounds
        self._least_in_view = _LEAST_IN_VIEW * self._share_in_view(pose)

        self.appearance = Appearance(frame, pose, settings, features)
        frame = self.appearance.tinted(frame)
        self._others: Sequence[Pose] = ()
        self._drift_check = DriftCheck(self.appearance, pose) if settings.scale_audit else None
        recovers = settings.loss_enabled and settings.recovery_enabled
        searches = recovers or settings.motion_wide_search
        self._redetector = Redetector(frame, pose, settings, self.appearance) if searches else None

    @property
    def sees_target(self) -> bool:
        """Whether the last frame showed the target, and was not just a miss short of a loss."""
        return not self._misses

    @property
    def box(self) -> Box:
        """The upright box around the target as last seen."""
        return self.pose.box()

    def track(self, frame: Frame, clock: Clock, others: Sequence[Pose]) -> tuple[float, np.ndarray]:
        """Return the confidence and the response on the next frame. Learning waits for `finish`.

        A target that is missing is not found again on one of the `others`.
        """
        frame, self._others = self.appearance.tinted(frame), others
        match = self.appearance.examine(frame, self._window)
        if self._redetector:
            self._redetector.distractors.age(None if self._misses else self._believed)
        match = self._recover(frame, match) if self.lost_frames else self._follow(frame, match)
        if not self._misses:
            self.pose = self._believed.unpadded(*self._padding)
        return confidence(match.score, self._misses), match.peak.window.response

    def take_over(self, pose: Pose, is_seen: bool) -> None:
        """Go on from a pose to which others have followed the target, with this appearance."""
        self.pose, self._padding = pose, (pose.padded(), pose)
        self._window = self._believed = self._trusted = self._bounded(pose.padded())
        self._misses = self.lost_frames = 0
        self._gate = UpdateGate()
        if not is_seen:
            self._misses = self.settings.loss_frames
            self._lose()

    def anchored(self) -> None:
        """Take note that a detector has framed the target anew, which outdates the first box."""
        self._drift_check = None

    def finish(self) -> None:
        """Learn from the last frame, if that is still to do."""
        pending, self._pending = self._pending, None
        if pending:
            self._learn(*pending)

    def resize(self, bounds: Box) -> None:
        """Carry the track over to frames of another size."""
        across, down = bounds.width / self.bounds.width, bounds.height / self.bounds.height
        self.pose, self.bounds = self.pose.rescaled(across, down), bounds
        self._window, self._believed, self._trusted = (
            pose.rescaled(across, down) for pose in (self._window, self._believed, self._trusted)
        )
        if self._drift_check:
            self._drift_check.rescale(across, down)
        if self._redetector:
            self._redetector.rescale(across, down)
            self._redetector.restart(self.bounds, self._believed)

    def _follow(self, frame: Frame, match: Match) -> Match:
        if self._misses:
            distance = self._believed.distance(match.pose)
            match.score = match.with_colour(math.exp(-distance / 2)) - _MISS_COST * distance
        if (self._misses and self._is_distractor(match)) or self._is_another(match):
            match.score = -math.inf
        if self._gate.is_weak(match.score):
            match = self._look_further(frame, match)

        threshold = log_odds_of(self.settings.loss_threshold)
        is_seen = not self._gate.is_miss(match.score, threshold) and self._is_in_view(match)
        if is_seen or not self.settings.loss_enabled:
            self._misses = 0
            self._window = self._believed = self._bounded(match.pose)
            self._pending = frame, match
        else:
            self._misses += 1
            self._window = self._bounded(match.peak.pose)
            if self._misses >= self.settings.loss_frames:
                self._lose()
        return match

    def _look_further(self, frame: Frame, local: Match) -> Match:
        if not (self._redetector and self.settings.motion_wide_search):
            return local
        best, to_beat = local, max(local.score + _JUMP_MARGIN, _JUMP)
        for match in self._redetector.nearby(frame, self.appearance, self._window, local.pose):
            merit = match.score - _JUMP_COST * self._believed.distance(match.pose)
            if merit > to_beat and not self._is_another(match):
                best, to_beat = match, merit
        if best is not local:
            self.appearance.forget_recent()
        return best

    def _learn(self, frame: Frame, match: Match) -> None:
        quick, lasting = self._gate.weigh(match.score)
        if quick:
            self.appearance.learn(frame, match, quick, lasting)
        if lasting and self._redetector:
            self._redetector.learn(frame, self.appearance, self._believed, lasting)
        if lasting > 0.5:
            self._trusted = self._believed
        if self._drift_check and (correction := self._drift_check.correct(frame, self._believed)):
            pose, self.appearance = correction
            self._window = self._believed = self._trusted = pose
            self._gate = UpdateGate()

    def _lose(self) -> None:
        self.lost_frames, self._confirmations = 1, 0
        # A half-hidden target misleads the size and the angle.
        self._believed = self._trusted._replace(x=self._believed.x, y=self._believed.y)
        self._window = self._believed
        self.appearance.forget_recent()
        if self._redetector:
            self._redetector.restart(self.bounds, self._believed)

    def _recover(self, frame: Frame, local: Match) -> Match:
        self.lost_frames += 1
        self._misses += 1
        matches = [local] if self._confirmations or not self._is_distractor(local) else []
        if not (self._confirmations and self._surplus(local) > 0):
            self._confirmations = 0
            if self._redetector and self.settings.recovery_enabled:
                matches += self._redetector.anywhere(
                    frame, self.appearance, self._believed, local.pose
                )

        best = max(matches, key=self._surplus, default=None)
        if best and self._surplus(best) > 0:
            self._confirmations += 1
            self._window = self._bounded(best.pose)
            if self._confirmations >= _CONFIRMATIONS:
                self.lost_frames = self._misses = 0
                self._believed = self._window
            return best

        if (
            best
            and best.shape_score > _PROMISING
            and 0.5 < best.pose.size / self._believed.size < 2
        ):
            self._window = self._bounded(best.pose)
        elif self.lost_frames < _GUESSING_FRAMES:
            self._window = self._bounded(local.peak.pose)
        else:
            self._window = self._believed
        return local

    def _surplus(self, match: Match) -> float:
        """How far a match is above the score that it needs for the track to resume."""
        if not self._is_in_view(match) or self._is_another(match):
            return -math.inf
        remoteness = self._believed.distance(match.pose) / 2 + self.lost_frames / _NEAR_FRAMES
        nearness = math.exp(-remoteness)
        score = match.with_colour(min(_FAR_COLOUR + nearness, 1)) + _NEAR_BONUS * nearness
        return score - log_odds_of(self.settings.recovery_threshold)

    def _is_distractor(self, match: Match) -> bool:
        return self._redetector is not None and self._redetector.distractors.claim(
            match, self._believed
        )

    def _is_another(self, match: Match) -> bool:
        """Whether the match is on another object, and nearer to that than to a target in sight."""
        own = math.inf if self._misses else self._believed.distance(match.pose)
        return any(
            other.is_near(match.pose)
            and 0.5 < other.size / match.pose.size < 2
            and other.distance(match.pose) < own
            for other in self._others
        )

    def _is_in_view(self, match: Match) -> bool:
        return self._share_in_view(match.pose) > self._least_in_view

    def _share_in_view(self, pose: Pose) -> float:
        if self._is_inside(pose):
            return 1.0
        box = Box.around(pose.x, pose.y, pose.width, pose.height)
        return box.intersection(self.bounds).area / box.area

    def _is_inside(self, pose: Pose) -> bool:
        x, y, width, height, _ = pose
        _, _, right, bottom = self.bounds
        return width < 2 * x < 2 * right - width and height < 2 * y < 2 * bottom - height

    def _bounded(self, pose: Pose) -> Pose:
        """The pose, kept in touch with the frame, and at a size that makes sense in it."""
        x, y, width, height, angle = pose
        if min(width, height) >= _LEAST_SIDE and self._is_inside(pose):
            return pose
        _, _, right, bottom = self.bounds
        zoom = max(1, _LEAST_SIDE / min(width, height))
        zoom = min(zoom, 4 * max(right, bottom) / max(width, height))
        x, y = (
            min(max(x, -width / 2), right + width / 2),
            min(max(y, -height / 2), bottom + height / 2),
        )
        return Pose(x, y, width * zoom, height * zoom, angle)
