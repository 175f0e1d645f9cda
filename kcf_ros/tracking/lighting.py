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
# It also keeps their layout: they correlate by this much. A gain alone explains much of a cut to a
# darker scene. Contrast under the second share of the mean is noise, and is no layout.
_SAME_LAYOUT, _NOISE = 0.5, 0.02
# A plain picture does not tell gain from offset. Cameras change their gain, so that is assumed
# where the contrast is under about this share of the mean.
_PLAIN = 0.2
# The share of a picture that is taken to be scenery. The rest may have moved.
_SCENERY_SHARE = 0.7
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
        if _correlation(before.sum(axis=0), now.sum(axis=0)) < _SAME_LAYOUT:
            return False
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


def _correlation(before: np.ndarray, now: np.ndarray) -> float:
    """That of two plain pictures is 1."""
    old, new = (each / (each.mean() + _DARK) for each in (before, now))
    covariance = np.cov(old, new) + _NOISE**2
    return float(covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]))


def _fit(before: np.ndarray, now: np.ndarray) -> tuple[float, ...] | None:
    """For one colour: the gain, the offset, and the median difference after them and before."""
    is_usable = (np.maximum(before, now) < _UNCLIPPED[1]) & (
        np.minimum(before, now) > _UNCLIPPED[0]
    )
    if is_usable.mean() < _LEAST_SHARE:
        return None
    before, now = before[is_usable], now[is_usable]
    _, _, errors = _matched(before, now, slice(None))
    gain, offset, errors = _matched(before, now, errors <= _ranked(errors, _SCENERY_SHARE))
    return gain, offset, _ranked(errors, 0.5), _ranked(abs(now - before), 0.5)


def _matched(
    before: np.ndarray, now: np.ndarray, used: np.ndarray | slice
) -> tuple[float, float, np.ndarray]:
    """Matches means and spreads. A regression's slope would shrink with any misalignment."""
    (old_mean, old_spread), (new_mean, new_spread) = _moments(before[used]), _moments(now[used])
    gain = old_spread / new_spread
    offset = old_mean - gain * new_mean
    return gain, offset, abs(gain * now + offset - before)


def _moments(values: np.ndarray) -> tuple[float, float]:
    mean = float(values.sum()) / len(values)
    variance = float(values @ values) / len(values) - mean**2
    return mean, (variance + (_PLAIN * mean) ** 2) ** 0.5


def _ranked(values: np.ndarray, share: float) -> float:
    """A quantile, in a fraction of the time of NumPy's."""
    rank = int(share * (len(values) - 1))
    return float(np.partition(values, rank)[rank])
