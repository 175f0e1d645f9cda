"""What the target looks like: it examines a place, scores the match, and learns from good ones."""

from __future__ import annotations

from dataclasses import dataclass

from kcf_ros.filters.features import Features
from kcf_ros.filters.masked import MaskedFilter
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.colour import contrasting_mix
from kcf_ros.tracking.robust.confidence import Evidence, Scorer
from kcf_ros.tracking.robust.locator import Locator, Peak
from kcf_ros.tracking.robust.template import Fit, Template
from kcf_ros.tracking.settings import Settings

_SETTLE_RATE = 0.05
_REVERT_SHARE = 0.7
_CLUTTER_EVERY = 4
_ANCHOR_SHARE = 0.5


@dataclass(slots=True)
class Match:
    """The best fit near one place. The scores are those of `Scorer.log_odds`."""

    pose: Pose
    score: float
    shape_score: float
    evidence: Evidence
    peak: Peak
    fit: Fit

    def with_colour(self, share: float) -> float:
        """The score with only this share of the credit for its colour."""
        return self.shape_score + share * (self.score - self.shape_score)


class Appearance:
    """The locator, the template and the scorer, which learn together."""

    def __init__(
        self, frame: Frame, pose: Pose, settings: Settings, features: Features | None
    ) -> None:
        self._settings, self._mix = settings, contrasting_mix(frame, pose)
        frame = self.tinted(frame)
        self._locator = Locator(frame, pose, settings, features)
        self._template = Template(frame, pose, settings)
        self._masked = (
            self._locator.filter if isinstance(self._locator.filter, MaskedFilter) else None
        )
        self._updates = 0
        peak, _, evidence = self._gather(frame, pose)
        self._scorer = Scorer(evidence, self._clutter(peak) or 0.0)

    def tinted(self, frame: Frame) -> Frame:
        """The frame with the grey that sets this target off."""
        return frame if frame.mix is self._mix else Frame(frame.pixels, frame.levels, self._mix)

    def examine(self, frame: Frame, pose: Pose) -> Match:
        """Find the best fit in the window around `pose`."""
        peak, fit, evidence = self._gather(self.tinted(frame), pose)
        return Match(fit.pose, *self._scorer.log_odds(evidence), evidence, peak, fit)

    def learn(self, frame: Frame, match: Match, trust: float, lasting_trust: float) -> None:
        """Learn from a match: the filter by the share `trust`, the long memories by the other."""
        self._updates += 1
        every = self._settings.train_every
        rate = every * self._settings.adaptation_rate
        if self._updates % every == 0:
            self._locator.learn(self.tinted(frame), match.peak, rate * trust, rate * lasting_trust)
            self._template.learn(match.fit, rate * lasting_trust)
            if self._masked:
                share = every * max(_SETTLE_RATE, 1 / (self._updates + every))
                self._masked.settle(min(share, 1) * lasting_trust)
        clutter = None if self._updates % _CLUTTER_EVERY else self._clutter(match.peak)
        self._scorer.learn(match.evidence, clutter, lasting_trust)

    def anchor(self, frame: Frame, pose: Pose) -> None:
        """Learn the target where a detector saw it, and keep what is known."""
        frame = self.tinted(frame)
        self._locator.anchor(frame, pose, _ANCHOR_SHARE)
        self._template.anchor(frame, pose, _ANCHOR_SHARE)

    def forget_recent(self) -> None:
        """Undo what was learnt while the target was slipping out of sight."""
        if self._masked:
            self._masked.revert(_REVERT_SHARE)

    def _gather(self, frame: Frame, pose: Pose) -> tuple[Peak, Fit, Evidence]:
        peak = self._locator.search(frame, pose, self._template)
        assert peak.comparison
        fit = self._template.fit(peak.pose, peak.comparison)
        x, y = peak.cell
        colour = peak.window.colour_scores.item(y, x) if peak.has_colour else None
        return peak, fit, Evidence(peak.strength, peak.settled, fit.likeness, colour)

    def _clutter(self, peak: Peak) -> float | None:
        if self._locator.colours is None or not peak.has_colour:
            return None
        return self._locator.colours.clutter(peak.window.colour_scores, peak.cell)
