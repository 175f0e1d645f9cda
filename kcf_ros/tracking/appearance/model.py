"""What the target looks like: it measures a place as evidence, and learns from one."""

from __future__ import annotations

import math
from copy import copy, deepcopy
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from kcf_ros.filters.features import Features
from kcf_ros.filters.masked import MaskedFilter
from kcf_ros.native.arguments import Earlier
from kcf_ros.tracking.appearance.colour import contrasting_mix
from kcf_ros.tracking.appearance.fragments import Fragments
from kcf_ros.tracking.appearance.glance import Glancer
from kcf_ros.tracking.appearance.locator import Locator, Peak
from kcf_ros.tracking.appearance.template import Template
from kcf_ros.tracking.appearance.usual import Usual
from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.pose import Pose, Reframing
from kcf_ros.tracking.settings import PRESETS, Settings

# The settled filter's share of each frame, and how far the quick one goes back to it after a slip.
_SETTLE_RATE, _REVERT_SHARE = 0.05, 0.7
# Above this likeness to the first look, the filter's first label is better than a new one.
_UNCHANGED = 0.85
# Within this many updates, or below these log-odds, frames are learnt from twice as often.
_YOUNG, _URGENT = 4, 2.0
# A detection's least share in the colours and the close-up.
_ANCHOR_SHARE = 0.5
# The log-odds that a glance may follow, and what is added for a tracker that skips few frames.
_CLEAR, _CAUTION = 1.5, 3.0
# A glance needs a size that took at most this share of a step.
_STEADY = 0.9
# Frames. A detector's track has neighbours that change its look too quickly to learn less often.
_RAREST_IN_CROWD = 4
# A response's peak is measured from the level that one cell in this many reaches.
_SIDELOBE_CELLS = 15
# The likeness of two palettes that says nothing either way.
_PLAIN_PALETTE = 0.7
# A detector's track is found again if it strays, so it does with this share of the window's side.
_LIGHT_WINDOW = 0.72


@dataclass(slots=True)
class Match:
    """The best fit near one place."""

    pose: Pose
    evidence: tuple[float, ...]  # the first fields of a `Look`
    peak: Peak
    first_likeness: float  # to the first look, or to that at the last detection
    appearance: Appearance  # that made the match
    zoom: float  # how much wider it is than the window's target
    score: float = 0.0  # the scorer's log-odds for its look

    @property
    def likeness(self) -> float:
        """That of its close-up to the usual one."""
        return self.evidence[2]

    def sharpness(self) -> float:
        """How far its response stands out of its window's."""
        values = self.peak.window.response.ravel()
        rank = -max(len(values) // _SIDELOBE_CELLS, 1)
        return min(float(values.max() - np.partition(values, rank)[rank]), 0.6)


class Appearance:
    """The locator, the template and the fragments, which learn together.

    One with a `phase` is for a detector's track. It leaves out what only a search needs, and learns
    on other frames than those with another phase.
    """

    _glancer: Glancer | None  # made when first needed, since many tracks never glance

    def __init__(
        self,
        frame: Frame,
        pose: Pose,
        settings: Settings,
        features: Features | None,
        phase: int | None = None,
    ) -> None:
        self._mix, self._is_light = contrasting_mix(frame, pose), phase is not None
        frame = self.tinted(frame)
        self._use(Locator(frame, pose, self._fitted(settings), features), frame, pose)
        self.template = Template(frame, pose, settings)
        self.fragments = None if self._is_light else Fragments(frame, pose)
        self._updates = self.skipped = 0  # frames since it last trained, glances included
        self._owed = 0.0  # the rate that the template has yet to learn at
        self.configure(settings, features)
        self._phase = (phase or 0) % self._every

    def __deepcopy__(self, memo: dict[int, object]) -> Appearance:
        # Looks are copied within a frame's time, so what never learns is shared.
        twin = copy(self)
        for name in ("_locator", "template", "_glancer", "colours", "_masked"):
            setattr(twin, name, deepcopy(getattr(self, name), memo))
        twin.usual, twin.fragments = copy(self.usual), copy(self.fragments)
        return twin

    def configure(self, settings: Settings, features: Features | None) -> None:
        """Take new settings. Those that need a new filter wait for `renew`."""
        self._given, settings = settings, self._fitted(settings)
        self._settings, self._features, every = settings, features, settings.train_every
        self._every = min(math.ceil(every / 1.5), _RAREST_IN_CROWD) if self._is_light else every
        self._phase = 0
        self.is_outdated = not (
            self._locator.suits(settings, features) and self.template.suits(settings)
        )

    def renew(self, frame: Frame, pose: Pose) -> None:
        """Make anew what the settings have outdated, on a clear view. All else is kept."""
        frame, settings, before = self.tinted(frame), self._settings, self._locator
        if not before.suits(settings, self._features):
            usual = self.usual
            self._use(Locator(frame, pose, settings, self._features), frame, pose)
            self.usual.carry_over(usual)
            if self.colours and before.colours:
                self.colours.carry_over(before.colours)
        if not self.template.suits(settings):
            self.template.renew(frame, pose, settings)
        self.is_outdated = False

    def complete(self, frame: Frame, pose: Pose) -> None:
        """Add what a detector's track does without."""
        if self._is_light:
            self._is_light, self.fragments = False, Fragments(frame, pose)
            if self.colours:
                self.colours.learns_plain = True
            self.anchor(frame, pose, 0.0)
            self.configure(self._given, self._features)

    def tinted(self, frame: Frame) -> Frame:
        """The frame with the grey that sets this target off."""
        return frame if frame.mix is self._mix else frame.mixed(self._mix)

    def examine(self, frame: Frame, pose: Pose, earlier: Earlier | None = None) -> Match:
        """Find the best fit in the window around `pose`, and what has moved since `earlier`."""
        peak = self._locator.search(self.tinted(frame), pose, self.template, earlier)
        assert peak.comparison
        fitted, likeness = self.template.fit(peak.pose, peak.comparison)
        evidence, zoom = self.usual.compare(peak, likeness), fitted.width / pose.width
        return Match(fitted, evidence, peak, peak.comparison.first_likeness, self, zoom)

    def recognise(self, frame: Frame, match: Match) -> tuple[float, float, float]:
        """The likeness, palette and fragments of any view's match, on the frame that it is from.

        These take time, so only candidates in doubt are asked. Each is 0 if it says nothing.
        """
        peak, colours, likeness = match.peak, self.colours, match.likeness
        palette = fragments = 0.0
        if match.appearance is not self:
            likeness = self.template.compare(self.tinted(frame), match.pose).likeness
        has_colour = peak.colour is not None
        if colours and has_colour and colours.learns_plain and self.grid == match.appearance.grid:
            palette = colours.resemblance(peak.surface, peak.shift) - _PLAIN_PALETTE
        if self.fragments:
            fragments = min(self.fragments.evidence(frame, match.pose, has_colour), 1.0)
        return likeness, palette, fragments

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
        self.usual.learn(match.peak, match.likeness, lasting_trust)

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

    def _fitted(self, settings: Settings) -> Settings:
        return _narrowed(settings) if self._is_light and settings.adds_to_paper else settings

    def _use(self, locator: Locator, frame: Frame, pose: Pose) -> None:
        self._locator, self.grid, self.colours = locator, locator.grid, locator.colours
        self.planes = locator.planes
        self._masked = locator.filter if isinstance(locator.filter, MaskedFilter) else None
        self._glancer = None
        self.usual = Usual(locator.search(frame, pose))
        cells = math.sqrt(math.prod(self.grid.shape)) / PRESETS["robust"].template_cells
        self.coarseness = min(max(-math.log2(cells), 0.0), 0.6)
        if self.colours and self._is_light:
            self.colours.learns_plain = False

    def _frames_to_skip(self, is_urgent: bool) -> int:
        """How many more may pass before one is trained on."""
        period = (self._every + 1) // 2 if is_urgent else self._every - self._phase
        return period - 1 - self.skipped if period > self.skipped else 0

    def _is_urgent(self, match: Match) -> bool:
        """A young model, and one that matches poorly, cannot afford to skip frames."""
        return self._updates < _YOUNG or match.score < _URGENT


@lru_cache(maxsize=16)
def _narrowed(settings: Settings) -> Settings:
    """A smaller window, with the target as many cells across."""
    padding = max((1 + settings.padding) * _LIGHT_WINDOW - 1, min(settings.padding, 1.0))
    cells = round(settings.template_cells * (1 + padding) / (1 + settings.padding))
    return replace(settings, padding=padding, template_cells=cells)
