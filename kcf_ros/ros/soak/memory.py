"""Whether memory grows, judged by its trend: single readings scatter by several megabytes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from scipy.stats import theilslopes

FEWEST_READINGS = 8  # with fewer, no slope can be told from none at this confidence
CONFIDENCE = 0.99


class Growth(NamedTuple):
    """Over the whole run: the likeliest, and the bounds of its confidence interval."""

    likeliest: float
    least: float
    most: float


def growth(readings: Sequence[float]) -> Growth:
    """Return the Theil-Sen trend of evenly spaced readings, which a few stray ones do not move."""
    slope, _, least, most = theilslopes(readings, alpha=CONFIDENCE)
    return Growth(*(float(each) * len(readings) for each in (slope, least, most)))
