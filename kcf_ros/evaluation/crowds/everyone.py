"""Following everyone in a clip."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from time import perf_counter
from typing import Any

import numpy as np

from kcf_ros.evaluation.contenders import Ours
from kcf_ros.evaluation.crowds.contenders import Peer, start
from kcf_ros.evaluation.crowds.detector import Detector
from kcf_ros.evaluation.datasets.mot import BOX, SCORE, Clip
from kcf_ros.evaluation.scoring.identity import score_identities
from kcf_ros.evaluation.scoring.metrics import geometric_mean
from kcf_ros.tracking.boxes import overlap_matrix


def follow_everyone(
    clip: Clip, frames: Iterable[np.ndarray], contender: Ours | Peer, detector: Detector
) -> tuple[list[np.ndarray], np.ndarray]:
    """Return each frame's rows of id, x, y, w, h as they were known then, and its seconds."""
    update, arrivals = start(contender, clip.rate, detector.lag(clip)), detector.arrivals(clip)
    tracks, seconds = [], []
    for number, frame in enumerate(frames):
        began = perf_counter()
        tracks.append(update(number, frame, arrivals.get(number)))
        seconds.append(perf_counter() - began)
    return tracks, np.array(seconds)


def score_everyone(
    clip: Clip, contenders: Sequence[Ours | Peer], detector: Detector
) -> dict[str, dict[str, Any]]:
    """Return each tracker's scores on the clip."""
    scores = {}
    for contender in contenders:
        tracks, seconds = follow_everyone(clip, clip.frames(), contender, detector)
        scores[contender.name] = {
            **score_identities(clip, tracks),
            "mean_ms": 1000 * float(seconds.mean()),
        }
    return scores


def explain_no_match(clip: Clip) -> str:
    """Return why a tracker may have found nobody in the clip."""
    labels, detections = clip.by_frame(clip.labels[clip.is_scored]), clip.by_frame(clip.detections)
    scores = [
        score
        for true, found in zip(labels, detections, strict=True)
        for score in found[(overlap_matrix(found[:, BOX], true[:, BOX]) >= 0.5).any(axis=1), SCORE]
    ]
    if not scores:
        return (
            "no box of det.txt is on a label of gt.txt. Both need the same video's frames and "
            "pixels, and x, y, width, height unless a header names other columns"
        )
    return (
        f"the best score of a detection on a label is {max(scores):g}. A track starts only above "
        "detections.min_score, and on a frame that the detector sees"
    )


def summarise_everyone(clips: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Return one tracker's means over clips, but for the sum of its id switches."""
    rows = list(clips.values())
    return {
        **{key: fmean(row[key] for row in rows) for key in rows[0]},
        "id_switches": sum(row["id_switches"] for row in rows),
        "mean_ms": geometric_mean([row["mean_ms"] for row in rows]),
        "clips": clips,
    }
