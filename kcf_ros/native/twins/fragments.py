"""The twins of the loops that describe and match a patch's fragments."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def describe_fragments(
    patch: np.ndarray, weights: np.ndarray, rule: tuple[float, ...], out: np.ndarray
) -> None:
    """Each 3 x 3 pixels of a BGR patch, two apart: the mean grey, 3 colours, and 9 greys less it.

    `weights`, one for each fragment, sum to 1. They weigh the means and the spread.
    """
    grey_gain, colour_gain, detail_gain, centring, floor = rule
    windows = sliding_window_view(patch, (3, 3), (1, 2))[:, ::2, ::2]
    pixels, shares = windows.reshape(3, weights.size, 9), weights.ravel()
    grey = pixels.mean(axis=(0, 2))
    colours, details = pixels.mean(axis=2) - grey, pixels.mean(axis=0).T - grey
    mean = grey @ shares
    gain = 1 / (np.sqrt((grey - mean) ** 2 @ shares) + floor)
    out[0] = (grey - centring * mean) * grey_gain * gain
    out[1:4] = (colours - centring * (colours @ shares)[:, None]) * colour_gain
    out[4:] = details * detail_gain * gain


def fragment_likeness(
    seen: np.ndarray, known: np.ndarray, weights: np.ndarray, rule: tuple[float, float, float]
) -> float:
    """Each seen fragment picks the nearest of each known view. Returns the picks' mean worth.

    A pick is worth 1, less for each other pick of the same fragment and for its distance, and
    nothing if that fragment has no weight. `rule` has what a step across and one down cost, and the
    squared distance within which a fragment keeps its place, or a plain surface would all pick one.
    """
    (across, down, unchanged), shares, own = rule, weights.ravel(), np.arange(weights.size)
    closeness = seen.T @ known - 0.5 * (known**2).sum(axis=1, keepdims=True)
    nearest = np.where(((known - seen) ** 2).sum(axis=1) < unchanged, own, closeness.argmax(axis=2))
    rows, columns = np.divmod(own, weights.shape[1])
    places, total = across * columns + 1j * down * rows, 0.0
    for picks in nearest:
        worth = np.exp(1 - np.bincount(picks)[picks]) / (1 + abs(places - places[picks]))
        total += shares @ (worth * (shares[picks] > 0))
    return float(total) / len(known)
