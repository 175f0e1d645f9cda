"""How well a tracker's confidence tells whether its box is on the target."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from kcf_ros.evaluation.scoring.metrics import roc_auc

ON_TARGET_OVERLAP = 0.5
THRESHOLDS = (0.1, 0.3, 0.5, 0.7, 0.9)
_BINS = 10
_SURE, _MISS = 0.5, 0.1


def judge_confidence(confidence: np.ndarray, overlap: np.ndarray) -> dict[str, Any]:
    """Return the ROC AUC, the reliability curve and the effect of some thresholds.

    A frame is on target with overlap above 0.5, and off target with none. The ROC AUC leaves out
    the frames in between.
    """
    on_target, off_target = overlap > ON_TARGET_OVERLAP, overlap == 0
    bins = np.minimum((confidence * _BINS).astype(int), _BINS - 1)
    return {
        "roc_auc": roc_auc(confidence[on_target], confidence[off_target]),
        "reliability": [
            {
                "confidence": _mean(confidence[members]),
                "frames": int(members.sum()),
                "on_target": _mean(on_target[members]),
                "overlapping": _mean(~off_target[members]),
            }
            for members in (bins == index for index in np.unique(bins))
        ],
        "thresholds": [
            {
                "threshold": threshold,
                "kept": _mean(confidence >= threshold),
                "kept_on_target": _mean(on_target[confidence >= threshold]),
                "on_target_kept": _mean(confidence[on_target] >= threshold),
                "off_target_dropped": _mean(confidence[off_target] < threshold),
            }
            for threshold in THRESHOLDS
        ],
    }


def sure_misses(confidences: Sequence[np.ndarray], overlaps: Sequence[np.ndarray]) -> float | None:
    """Return the share of sure boxes that hardly touch the target, as a mean over targets."""
    pairs = zip(confidences, overlaps, strict=True)
    shares = [_mean(overlap[confidence >= _SURE] < _MISS) for confidence, overlap in pairs]
    return _mean(np.array([share for share in shares if share is not None]))


def _mean(values: np.ndarray) -> float | None:
    return float(values.mean()) if len(values) else None
