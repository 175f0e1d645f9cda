"""What the target looks like: it examines a place, scores the match, and learns from good ones."""

from __future__ import annotations

from dataclasses import dataclass

from kcf_ros.filters.features import Features
from kcf_ros.filters.masked import MaskedFilter
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.confidence import Evidence, Judge
from kcf_ros.tracking.robust.locator import Locator, Look
from kcf_ros.tracking.robust.template import Fit, Template
from kcf_ros.tracking.settings import Settings

_SETTLE_RATE = 0.05
_REVERT_SHARE = 0.7
_CLUTTER_EVERY = 4


@dataclass(slots=True)
class Match:
    """The best fit near one place. The scores are those of `Judge.log_odds`."""

    pose: Pose
    score: float
    shape_score: float
    evidence: Evidence
    look: Look
    fit: Fit

    def with_colour(self, share: float) -> float:
        """The score with only this share of the credit for its colour."""
        return self.shape_score + share * (self.score - self.shape_score)


class Appearance:
    """The locator, the template and the judge, which learn together."""

    def __init__(
        self, frame: Frame, pose: Pose, settings: Settings, features: Features | None
    ) -> None:
        self._settings = settings
        self._locator = Locator(frame, pose, settings, features)
        self._template = Template(frame, pose, settings)
        self._masked = (
            self._locator.filter if isinstance(self._locator.filter, MaskedFilter) else None
        )
        self._lessons = 0
        look, _, evidence = self._gather(frame, pose)
        self._judge = Judge(evidence, self._clutter(look) or 0.0)

    def examine(self, frame: Frame, pose: Pose) -> Match:
        """Find the best fit in the window around `pose`."""
        look, fit, evidence = self._gather(frame, pose)
        return Match(fit.pose, *self._judge.log_odds(evidence), evidence, look, fit)

    def learn(self, frame: Frame, match: Match, trust: float, lasting_trust: float) -> None:
        """Learn from a match: the filter by the share `trust`, the long memories by the other."""
        self._lessons += 1
        every = self._settings.train_every
        rate = every * self._settings.adaptation_rate
        if self._lessons % every == 0:
            self._locator.learn(frame, match.look, rate * trust, rate * lasting_trust)
            self._template.learn(match.fit, rate * lasting_trust)
            if self._masked:
                share = every * max(_SETTLE_RATE, 1 / (self._lessons + every))
                self._masked.settle(min(share, 1) * lasting_trust)
        clutter = None if self._lessons % _CLUTTER_EVERY else self._clutter(match.look)
        self._judge.learn(match.evidence, clutter, lasting_trust)

    def forget_recent(self) -> None:
        """Undo what was learnt while the target was slipping out of sight."""
        if self._masked:
            self._masked.revert(_REVERT_SHARE)

    def _gather(self, frame: Frame, pose: Pose) -> tuple[Look, Fit, Evidence]:
        close_ups = self._template.close_ups()
        look = self._locator.look(frame, pose, close_ups)
        if look.comparison:
            fit = self._template.fit_to(look.pose, close_ups, look.comparison)
        else:
            fit = self._template.fit(frame, look.pose)
        x, y = look.cell
        settled = look.strength if look.settled is None else look.settled
        colour = None if look.colour_scores is None else look.colour_scores.item(y, x)
        return look, fit, Evidence(look.strength, settled, fit.likeness, colour)

    def _clutter(self, look: Look) -> float | None:
        if self._locator.colours is None or look.colour_scores is None:
            return None
        return self._locator.colours.clutter(look.colour_scores, look.cell)
