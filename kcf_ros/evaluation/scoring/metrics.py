"""Accuracy as pure functions of N x 4 arrays of (x, y, w, h). A NaN row is an absent box."""

from __future__ import annotations

import numpy as np

PRECISION_THRESHOLDS = np.arange(51)
SUCCESS_THRESHOLDS = np.linspace(0, 1, 21)
PRECISION_PIXELS = 20
AGREEMENT_PIXELS = 5


def is_present(boxes: np.ndarray) -> np.ndarray:
    """Return which rows hold a box."""
    return ~np.isnan(boxes).any(axis=1)


def hold_last(boxes: np.ndarray) -> np.ndarray:
    """Return the boxes with each absent one replaced by the last before it."""
    rows = np.where(is_present(boxes), np.arange(len(boxes)), 0)
    return boxes[np.maximum.accumulate(rows)]


def center_errors(boxes: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """Return the distances between centres, in pixels; infinite where a box is absent."""
    difference = boxes - truth
    errors = np.hypot(*(difference[:, :2] + difference[:, 2:] / 2).T)
    return np.where(np.isnan(errors), np.inf, errors)


def overlaps(boxes: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """Return intersection over union; 0 where a box is absent."""
    near = np.maximum(boxes[:, :2], truth[:, :2])
    far = np.minimum(boxes[:, :2] + boxes[:, 2:], truth[:, :2] + truth[:, 2:])
    intersection = np.maximum(far - near, 0).prod(axis=1)
    union = boxes[:, 2:].prod(axis=1) + truth[:, 2:].prod(axis=1) - intersection
    return np.nan_to_num(intersection / union).clip(0, 1)


def precision_curve(boxes: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """Return the share of labelled frames whose centre error is at most 0, 1, ..., 50 pixels."""
    errors = center_errors(boxes, truth)[is_present(truth)]
    return (errors[:, None] <= PRECISION_THRESHOLDS).mean(axis=0)


def success_curve(boxes: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """Return the share of labelled frames whose overlap is above 0, 0.05, ..., 1."""
    shared = overlaps(boxes, truth)[is_present(truth)]
    return (shared[:, None] > SUCCESS_THRESHOLDS).mean(axis=0)


def precision(boxes: np.ndarray, truth: np.ndarray) -> float:
    """Return the share of labelled frames whose centre error is at most 20 pixels."""
    return float(precision_curve(boxes, truth)[PRECISION_PIXELS])


def success_auc(boxes: np.ndarray, truth: np.ndarray) -> float:
    """Return the area under the success curve."""
    return float(success_curve(boxes, truth).mean())


def agreement(boxes: np.ndarray, reference: np.ndarray) -> float:
    """Return the share of frames on which two trackers' centres are within 5 pixels."""
    return float((center_errors(boxes, reference) <= AGREEMENT_PIXELS).mean())


def roc_auc(positives: np.ndarray, negatives: np.ndarray) -> float | None:
    """Return the chance that a positive outscores a negative (a tie is half), if both exist."""
    if not (len(positives) and len(negatives)):
        return None
    ordered = np.sort(negatives)
    below = np.searchsorted(ordered, positives, "left")
    not_above = np.searchsorted(ordered, positives, "right")
    return float((below + not_above).mean() / (2 * len(negatives)))


def geometric_mean(values: list[float]) -> float | None:
    """Return the geometric mean, or None of no values."""
    return float(np.exp(np.log(values).mean())) if values else None
