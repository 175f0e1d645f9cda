"""While the target is lost: which match to follow up, and when one is good enough to resume on."""

from __future__ import annotations

import math
from collections.abc import Callable

from kcf_ros.tracking.frames import Frame
from kcf_ros.tracking.robust.appearance import Appearance, Match
from kcf_ros.tracking.robust.redetection import Redetector
from kcf_ros.tracking.robust.views import Views
from kcf_ros.tracking.robust.whereabouts import Whereabouts

_CONFIRMATIONS = 2
# The window stays on a match that is this near to good enough, so that its size and angle can
# converge. Otherwise it follows its own best guess for a few frames, then waits at the last pose.
_PROMISING, _GUESSING_FRAMES = 2.0, 10
_ZOOMS, _ZOOM_COST = (1.25, 0.8), 1.2
# Each earlier look is one more chance for scenery to match.
_EARLIER_LOOK_COST = 3.0


class Recovery:
    """One spell of being lost. `window` is where to look next, with `witness` if that is set."""

    def __init__(self, whereabouts: Whereabouts) -> None:
        self._whereabouts = whereabouts
        self.window = whereabouts.in_picture
        self.witness: Appearance | None = None
        self.frames = 1
        self._confirmations = 0
        self._zooms: tuple[float, ...] = ()

    @property
    def has_found(self) -> bool:
        """Whether the last match is the target."""
        return self._confirmations >= _CONFIRMATIONS

    def search(
        self,
        frame: Frame,
        appearance: Appearance,
        redetector: Redetector | None,
        views: Views | None,
        is_possible: Callable[[Match], bool],
        threshold: float,
    ) -> Match:
        """Return the best match on this frame. `threshold` is the log-odds that it must reach."""

        def surplus(match: Match) -> float:
            if not is_possible(match):
                return -math.inf
            cost = 0 if match.appearance is appearance else _EARLIER_LOOK_COST
            return match.return_score + self._whereabouts.prior(match.pose) - cost - threshold

        def is_distractor(match: Match) -> bool:
            return redetector is not None and redetector.distractors.claim(match, last)

        self.frames += 1
        last = self._whereabouts.in_picture
        local = (self.witness or appearance).examine(frame, self.window)
        # A match is found at any size near its own, and would then keep the wrong one.
        for zoom in self._zooms:
            other = (self.witness or appearance).examine(frame, local.pose.changed(zoom))
            local = other if other.return_score > local.return_score + _ZOOM_COST else local
        self._zooms = ()
        matches = [local] if self._confirmations or not is_distractor(local) else []
        if not (self._confirmations and surplus(local) > 0):
            self._confirmations = 0
            if redetector:
                matches += redetector.anywhere(frame, appearance, self._whereabouts, local.pose)
            if views and matches and self.frames % 2:
                match = views.take_turn().examine(frame, max(matches, key=surplus).pose)
                matches += [] if is_distractor(match) else [match]

        best = max(matches, key=surplus, default=local)
        margin, self.witness = surplus(best) if matches else -math.inf, None
        if margin > 0:
            self._confirmations += 1
            self.window, self._zooms = best.pose, _ZOOMS
            self.witness = None if best.appearance is appearance else best.appearance
            return best
        if margin > -_PROMISING and 0.4 < best.pose.size / last.size < 2.5:
            self.window, self._zooms = best.pose, (_ZOOMS[self.frames % 2],)
        else:
            self.window = local.peak.pose if self.frames < _GUESSING_FRAMES else last
        return local
