"""The twin of the loop over pairs of boxes."""

from __future__ import annotations

import numpy as np


def overlapping(boxes: np.ndarray, most: int) -> list[tuple[int, int, float]]:
    """For each box, the `most` lower ones that hide most of it: (lower, it, the shared area).

    Boxes are rows of x, y, width and height. Of two that end level, the earlier counts as lower.
    """
    starts, ends, order = boxes[:, :2], boxes[:, :2] + boxes[:, 2:], np.arange(len(boxes))
    sides = np.minimum(ends[:, None], ends) - np.maximum(starts[:, None], starts)
    lower = ends[:, 1] - ends[:, 1, None]
    shared = sides.clip(0).prod(axis=2) * ((lower > 0) | (lower == 0) & (order < order[:, None]))
    return [
        (front, behind, shared.item(behind, front))
        for behind, fronts in enumerate(np.argsort(-shared, kind="stable")[:, :most].tolist())
        for front in fronts
        if shared.item(behind, front) > 0
    ]
