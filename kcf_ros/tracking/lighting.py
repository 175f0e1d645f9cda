"""Undoes sudden changes of exposure and white balance, so that no look has to be learnt anew.

Slow changes are left to the appearance, which follows them.
"""

from __future__ import annotations

import numpy as np

from kcf_ros.native.arguments import Light

# A jump changes some colour's mean by this share, with a floor for a dark picture.
_JUMP, _DARK = 0.06, 0.03
# Values outside this range may have been clipped, and a fit needs this share of the pixels.
_UNCLIPPED, _LEAST_SHARE = (0.01, 0.97), 0.15
# A change of light leaves less than this share of the difference between two pictures unexplained.
_UNEXPLAINED = 0.4
# A plain picture does not tell gain from offset. Cameras change their gain, so that is assumed
# where the contrast is under about this share of the mean.
_PLAIN = 0.2
# The gains that can be undone.
_GAINS = 1 / 12, 12.0
# A correction is over once it changes no value by more than this.
_SLIGHT = 0.01
_NONE = np.array([[1.0] * 3, [0.0] * 3])


class Lighting:
    """`light` brings the newest frame back to the light that the targets were learnt in."""

    def __init__(self) -> None:
        self.light: Light | None = None
        self._correction = _NONE  # the gains, and the offsets

    def undo(self, before: np.ndarray, now: np.ndarray) -> bool:
        """Take in two aligned pictures, as 3 x pixels. Returns whether the light has jumped."""
        low, high = _UNCLIPPED
        both = np.concatenate((before, now))
        is_usable = (both.max(axis=0) < high) & (np.minimum(before.max(0), now.max(0)) > low)
        if is_usable.mean() < _LEAST_SHARE:
            return False
        before, now = before[:, is_usable], now[:, is_usable]
        gains, offsets = _fit(before, now)
        errors = abs(gains[:, None] * now + offsets[:, None] - before).sum(axis=0)
        is_scenery = errors <= np.quantile(errors, 0.7)  # The rest may have moved.
        gains, offsets = _fit(before[:, is_scenery], now[:, is_scenery])
        errors = abs(gains[:, None] * now + offsets[:, None] - before).sum(axis=0)
        if np.median(errors) >= _UNEXPLAINED * np.median(abs(now - before).sum(axis=0)):
            return False
        gain, offset = self._correction
        correction = np.array([gain * gains, gain * offsets + offset])
        if not _GAINS[0] < correction[0].min() <= correction[0].max() < _GAINS[1]:
            return False
        self._use(correction)
        return True

    def relax(self, before: list[float], now: list[float]) -> None:
        """Take in two pictures' means. As the camera undoes a jump itself, the correction fades."""
        if self.light:
            gain, offset = self._correction
            added, change = (gain - 1) * now + offset, gain * np.subtract(now, before)
            share = min(max(added @ change / (added @ added + _DARK**2), 0.0), 1.0)
            self._use(self._correction + share * (_NONE - self._correction))

    def keep_grey(self) -> None:
        """Correct all colours alike, since a grey picture must stay grey."""
        if self.light:
            self._use(self._correction[:, [1, 1, 1]])

    def _use(self, correction: np.ndarray) -> None:
        is_slight = abs(correction - _NONE).sum(axis=0).max() < _SLIGHT
        self._correction = _NONE if is_slight else correction
        self.light = None if is_slight else tuple(correction.ravel().tolist())


def may_have_jumped(before: list[float], now: list[float]) -> bool:
    """Whether two pictures' means differ enough to be worth a closer look."""
    return any(abs(a - b) > _JUMP * (min(a, b) + _DARK) for a, b in zip(before, now, strict=True))


def _fit(before: np.ndarray, now: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Matches means and spreads. A regression's slope would shrink with any misalignment."""
    old, new = (each.var(axis=1) + (_PLAIN * each.mean(axis=1)) ** 2 for each in (before, now))
    gains = np.sqrt((old + 1e-8) / (new + 1e-8))
    return gains, before.mean(axis=1) - gains * now.mean(axis=1)
