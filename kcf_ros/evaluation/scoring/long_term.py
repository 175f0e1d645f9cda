"""The long-term F-score: whether a box is given when the target is there, and only then."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from kcf_ros.evaluation.scoring.metrics import is_present, overlaps

RIGHT_OVERLAP = 0.3


def precision_and_recall(boxes: np.ndarray, ok: np.ndarray, truth: np.ndarray) -> dict[str, float]:
    """The shares of given boxes, and of labelled frames, that are right. Of none, it is NaN."""
    right = int((ok & (overlaps(boxes, truth) > RIGHT_OVERLAP)).sum())
    given, labelled = int(ok.sum()), int(is_present(truth).sum())
    return {
        "precision": right / given if given else np.nan,
        "recall": right / labelled if labelled else np.nan,
    }


def f_score(targets: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """Each share's mean over the targets that have it, and F of the mean precision and recall."""
    means = {}
    for key in targets[0]:
        known = [each[key] for each in targets if not np.isnan(each[key])]
        means[key] = float(np.mean(known)) if known else 0.0
    total = means["precision"] + means["recall"]
    return {**means, "f": 2 * means["precision"] * means["recall"] / total if total else 0.0}
