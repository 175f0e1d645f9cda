"""Undoes sudden changes of exposure and white balance, so that no look has to be learnt anew.

Slow changes are left to the appearance, which follows them.
"""

from __future__ import annotations

import numpy as np

from kcf_ros.native.arguments import Light

# A jump changes some colour's mean by this share, with a floor for a dark picture.
_JUMP, _DARK = 0.06, 0.03
# Values outside this range may have been clipped, and a fit needs this share of the pixels.
_UNCLIPPED, _LEAST_SHARE = (0.01, 0.98), 0.03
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
        fits = [_fit(*planes) for planes in zip(before, now, strict=True)]
        known = [each for each in fits if each]
        if not known:
            return False
        # A colour that is clipped nearly everywhere is taken to have changed as the others did.
        gains, offsets, left, differences = np.array([each or np.mean(known, 0) for each in fits]).T
        if left.sum() >= _UNEXPLAINED * differences.sum():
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


def _fit(before: np.ndarray, now: np.ndarray) -> tuple[float, ...] | None:
    """For one colour: the gain, the offset, and the median difference after them and before."""
    is_usable = (np.maximum(before, now) < _UNCLIPPED[1]) & (
        np.minimum(before, now) > _UNCLIPPED[0]
    )
    if is_usable.mean() < _LEAST_SHARE:
        return None
    before, now = before[is_usable], now[is_usable]
    is_scenery = np.ones(len(now), bool)
    for _ in range(2):
        old, new = before[is_scenery], now[is_scenery]
        # Means and spreads are matched: a regression's slope would shrink with any misalignment.
        spreads = [np.hypot(each.std(), _PLAIN * each.mean()) for each in (old, new)]
        gain = spreads[0] / spreads[1]
        offset = old.mean() - gain * new.mean()
        errors = abs(gain * now + offset - before)
        is_scenery = errors <= np.quantile(errors, 0.7)  # The rest may have moved.
    return gain, offset, float(np.median(errors)), float(np.median(abs(now - before)))
