"""What the target looks like: it examines a place, scores the match, and learns from good ones."""

from __future__ import annotations

from dataclasses import dataclass

from kcf_ros.filters.features import Features
from kcf_ros.filters.masked import MaskedFilter
from kcf_ros.tracking.confidence import Evidence, Judge
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.locator import Locator, Look
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.settings import Settings
from kcf_ros.tracking.template import Fit, Template

_SURE = 2.2
_SETTLE_RATE = 0.05
_REVERT_SHARE = 0.7
_CLUTTER_EVERY = 4


@dataclass(slots=True)
class Match:
    """The best fit near one place. `score` is the log-odds that it is the target."""

    pose: Pose
    score: float
    evidence: Evidence
    look: Look
    fit: Fit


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
        return Match(fit.pose, self._judge.log_odds(evidence), evidence, look, fit)

    def learn(self, frame: Frame, match: Match, trust: float) -> None:
        """Learn from a match, at the share `trust` of the adaptation rate."""
        self._lessons += 1
        rate, every = trust * self._settings.adaptation_rate, self._settings.train_every
        if self._lessons % every == 0:
            self._locator.learn(frame, match.look, rate * every)
            self._template.learn(match.fit, rate * every)
            if self._masked and match.score > _SURE:
                self._masked.settle(max(_SETTLE_RATE * every, every / (self._lessons + every)))
        clutter = None if self._lessons % _CLUTTER_EVERY else self._clutter(match.look)
        self._judge.learn(match.evidence, clutter, trust)

    def forget_recent(self) -> None:
        """Undo what was learnt while the target was slipping out of sight."""
        if self._masked:
            self._masked.revert(_REVERT_SHARE)

    def _gather(self, frame: Frame, pose: Pose) -> tuple[Look, Fit, Evidence]:
        look = self._locator.look(frame, pose)
        fit = self._template.fit(frame, look.pose)
        x, y = look.cell
        settled = look.strength
        if self._masked:
            settled = self._masked.respond_settled(look.sample).item(y, x)
        colour = None if look.colour_scores is None else look.colour_scores.item(y, x)
        return look, fit, Evidence(look.strength, settled, fit.likeness, colour)

    def _clutter(self, look: Look) -> float | None:
        if self._locator.colours is None or look.colour_scores is None:
            return None
        return self._locator.colours.clutter(look.colour_scores, look.cell)
