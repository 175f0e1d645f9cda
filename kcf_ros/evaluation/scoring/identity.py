"""HOTA, IDF1 and id switches, from TrackEval."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from kcf_ros.evaluation.datasets.mot import BOX, ID, Clip
from kcf_ros.tracking.boxes import overlap_matrix

_SAME_OBJECT = 0.5


def trackeval_metrics() -> Any:
    """Return TrackEval's metrics module, or raise ValueError if it is not installed."""
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # It names the datasets that it lacks.
            from trackeval import metrics
    except ImportError as error:
        raise ValueError(
            f"HOTA and IDF1 need TrackEval ({error}). In a virtual environment, add kcf_ros's "
            'extra with `pip install ".[mot]"`.'
        ) from None
    return metrics


def score_identities(clip: Clip, tracks: Sequence[np.ndarray]) -> dict[str, float]:
    """Score each frame's rows of id, x, y, w, h. A track on an ignored label is left out."""
    flagged = np.c_[clip.labels, clip.is_scored, clip.is_ignored]
    true_ids, track_ids, similarities = [], [], []
    for labels, rows in zip(clip.by_frame(flagged), tracks, strict=True):
        overlaps = overlap_matrix(labels[:, BOX], rows[:, 1:])
        close = np.where(overlaps >= _SAME_OBJECT, overlaps, 0)
        label, track = linear_sum_assignment(close, maximize=True)
        ignored = track[(close[label, track] > 0) & (labels[label, -1] > 0)]
        kept, scored = np.delete(np.arange(len(rows)), ignored), labels[:, -2] > 0
        true_ids.append(labels[scored, ID])
        track_ids.append(rows[kept, 0])
        similarities.append(overlaps[scored][:, kept])

    data: dict[str, Any] = {"similarity_scores": similarities, "num_timesteps": clip.length}
    for side, ids in (("gt", true_ids), ("tracker", track_ids)):
        known = np.unique(np.concatenate(ids))
        data[f"{side}_ids"] = [np.searchsorted(known, each) for each in ids]
        data[f"num_{side}_ids"], data[f"num_{side}_dets"] = len(known), sum(map(len, ids))
    metrics, quiet = trackeval_metrics(), {"PRINT_CONFIG": False}
    hota = metrics.HOTA().eval_sequence(data)
    return {
        "hota": float(hota["HOTA"].mean()),
        "detection": float(hota["DetA"].mean()),
        "association": float(hota["AssA"].mean()),
        "idf1": float(metrics.Identity(dict(quiet)).eval_sequence(data)["IDF1"]),
        "id_switches": int(metrics.CLEAR(dict(quiet)).eval_sequence(data)["IDSW"]),
    }
