"""What the target looks like: it examines a place, scores the match, and learns from good ones."""

from __future__ import annotations

import math
from dataclasses import dataclass

from kcf_ros.filters.features import Features
from kcf_ros.filters.masked import MaskedFilter
from kcf_ros.native.arguments import Earlier
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose, Reframing
from kcf_ros.tracking.robust.colour import contrasting_mix
from kcf_ros.tracking.robust.confidence import Evidence, Scorer
from kcf_ros.tracking.robust.fragments import Fragments
from kcf_ros.tracking.robust.glance import Glancer
from kcf_ros.tracking.robust.locator import Locator, Peak
from kcf_ros.tracking.robust.template import Template
from kcf_ros.tracking.settings import Settings

_SETTLE_RATE = 0.05
_REVERT_SHARE = 0.7
_UNCHANGED = 0.85
# Within this many updates, or below this score, frames are learnt from twice as often.
_YOUNG, _URGENT = 4, 3.0
_ANCHOR_SHARE = 0.5
# The score that a glance may follow is higher for a tracker that skips few frames.
_CLEAR, _CAUTION = 1.5, 6.0
# A glance needs a size that took at most this share of a step.
_STEADY = 0.9
# Neighbours change a look too quickly to learn it less often than this.
_RAREST_IN_CROWD = 4


@dataclass(slots=True)
class Match:
    """The best fit near one place. The scores are those of `Scorer.log_odds`."""

    pose: Pose
    score: float
    shape_score: float
    evidence: Evidence
    peak: Peak
    first_likeness: float  # to the first look, or to that at the last detection
    appearance: Appearance  # that made the match
    zoom: float  # how much wider it is than the window's target

    @property
    def return_score(self) -> float:
        """The score for a target that has been missing."""
        return self.appearance.scorer.return_odds(self.evidence)

    def fragment_evidence(self, frame: Frame) -> float:
        """What the fragments at its pose, on the frame that it is from, say for it."""
        fragments, has_colour = self.appearance.fragments, self.peak.colour is not None
        return fragments.evidence(frame, self.pose, has_colour) if fragments else 0.0

    def with_colour(self, share: float) -> float:
        """The score with only this share of the credit for its colour."""
        return self.shape_score + share * (self.score - self.shape_score)


class Appearance:
    """The locator, the template, the fragments and the scorer, which learn together."""

    def __init__(
        self, frame: Frame, pose: Pose, settings: Settings, features: Features | None
    ) -> None:
        self._settings, self._mix = settings, contrasting_mix(frame, pose)
        frame = self.tinted(frame)
        self._locator = Locator(frame, pose, settings, features)
        self.grid, self.colours = self._locator.grid, self._locator.colours
        self.planes = self._locator.planes
        self.template = Template(frame, pose, settings)
        self.fragments: Fragments | None = Fragments(frame, pose)
        self._masked = (
            self._locator.filter if isinstance(self._locator.filter, MaskedFilter) else None
        )
        self._glancer: Glancer | None = None  # Most crowd tracks never glance.
        self._updates = self._phase = 0
        self.skipped = 0  # frames since it last trained, glances included
        self._every = settings.train_every
        self._owed = 0.0  # the rate that the template has yet to learn at
        peak = self._locator.search(frame, pose)
        self.scorer = Scorer(peak.strength, peak.colour, peak.clutter)

    def tinted(self, frame: Frame) -> Frame:
        """The frame with the grey that sets this target off."""
        return frame if frame.mix is self._mix else Frame(frame.pixels, frame.levels, self._mix)

    def examine(self, frame: Frame, pose: Pose, earlier: Earlier | None = None) -> Match:
        """Find the best fit in the window around `pose`, and what has moved since `earlier`."""
        peak = self._locator.search(self.tinted(frame), pose, self.template, earlier)
        assert peak.comparison
        fitted, likeness = self.template.fit(peak.pose, peak.comparison)
        evidence = Evidence(peak.strength, peak.settled, likeness, peak.colour)
        score, shape_score = self.scorer.log_odds(evidence)
        first_likeness, zoom = peak.comparison.first_likeness, fitted.width / pose.width
        return Match(fitted, score, shape_score, evidence, peak, first_likeness, self, zoom)

    def glances_after(self, match: Match) -> int:
        """For how many frames after this match, once learnt, it is enough to place the target."""
        if match.score < _CLEAR + _CAUTION / self._every:
            return 0
        if abs(match.zoom - 1) > _STEADY * (self._settings.scale_step - 1):
            return 0
        return self._frames_to_skip(self._is_urgent(match))

    def glancer(self) -> Glancer:
        """What places the target on those frames."""
        if self._glancer is None:
            self._glancer = Glancer(self._locator, self._mix)
        return self._glancer

    def likeness(self, other: Appearance) -> float:
        """How alike this and an earlier look of the same target are, up to 1."""
        return self.template.likeness(other.template)

    def join_crowd(self, place: int) -> None:
        """Learn more often, for a crowd changes, and on other frames than the rest."""
        self._every = min(math.ceil(self._every / 1.5), _RAREST_IN_CROWD)
        self._phase = place % self._every
        self.fragments = None  # Detections frame it and find it again.
        if self.colours:
            self.colours.learns_plain = False

    def learn(
        self,
        frame: Frame,
        match: Match,
        trust: float,
        lasting_trust: float,
        reframing: Reframing | None = None,
    ) -> None:
        """Learn from a match: the filter by the share `trust`, the long memories by the other.

        The colours are those of the box after `reframing`.
        """
        is_urgent = self._is_urgent(match)
        is_due = not self._frames_to_skip(is_urgent)
        self._updates += 1
        self.skipped += 1
        if is_due:
            frames, self.skipped = self.skipped, 0
            if not is_urgent:
                self._phase = 0
            rate = frames * self._settings.adaptation_rate
            # While the first look holds, its label is better than any that colour has nudged.
            step = 0 if match.first_likeness > _UNCHANGED else rate * trust
            frame = self.tinted(frame)
            self._locator.learn(frame, match.peak, step, rate * lasting_trust, reframing)
            # The close-ups cost the most to learn, so while all is well they skip a turn.
            was_waiting, self._owed = self._owed > 0, self._owed + rate * lasting_trust
            if lasting_trust and (was_waiting or is_urgent):
                self.template.learn(frame, match.pose, self._owed)
                self._owed = 0.0
                if self.fragments and lasting_trust > 0.5:
                    self.fragments.learn(frame, match.pose)
            if self._masked:
                share = frames * max(_SETTLE_RATE, 1 / (self._updates + frames))
                self._masked.settle(min(share, 1) * lasting_trust)
        self.scorer.learn(match.evidence, match.peak.clutter, lasting_trust)

    def anchor(self, frame: Frame, pose: Pose, wrong: float) -> None:
        """Learn the target where a detector saw it. `wrong`, 0..1, is how badly it was framed."""
        frame, share = self.tinted(frame), max(wrong, _ANCHOR_SHARE)
        self._locator.anchor(frame, pose, wrong, share)
        self.template.anchor(frame, pose, share)
        if self.fragments:
            self.fragments.anchor(frame, pose)

    def forget_recent(self) -> None:
        """Undo what was learnt while the target was slipping out of sight."""
        if self._masked:
            self._masked.revert(_REVERT_SHARE)

    def _frames_to_skip(self, is_urgent: bool) -> int:
        """How many more may pass before one is trained on."""
        period = (self._every + 1) // 2 if is_urgent else self._every - self._phase
        return period - 1 - self.skipped if period > self.skipped else 0

    def _is_urgent(self, match: Match) -> bool:
        """A young model, and one that matches poorly, cannot afford to skip frames."""
        return self._updates < _YOUNG or match.score < _URGENT
