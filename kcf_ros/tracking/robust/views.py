"""Earlier looks of the target, which the running model has since forgotten."""

from __future__ import annotations

from copy import deepcopy

from kcf_ros.tracking.robust.appearance import Appearance

_MOST_LATER = 3
# A look is kept once its likeness to every kept one is below this.
_UNLIKE = 0.75
_EVERY = 10


class Views:
    """The first look, and a few later ones that are unlike it and each other."""

    def __init__(self, first: Appearance) -> None:
        self.first = deepcopy(first)
        self._later: list[Appearance] = []
        self._offers = self._turn = 0

    def offer(self, appearance: Appearance) -> None:
        """Call on each frame on which the target is seen beyond doubt."""
        self._offers += 1
        if self._offers % _EVERY == 0 and all(
            appearance.likeness(view) < _UNLIKE for view in (self.first, *self._later)
        ):
            self._later = [*self._later[1 - _MOST_LATER :], deepcopy(appearance)]

    def take_turn(self) -> Appearance:
        """Each kept look in turn. It must not be trained."""
        self._turn += 1
        return (self.first, *self._later)[self._turn % (1 + len(self._later))]
