"""Time per update, on one thread and without decoding."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from kcf_ros.evaluation.contenders import OPENCV_KCF, PEERS, Contender
from kcf_ros.evaluation.datasets.target import Target
from kcf_ros.evaluation.runs import Run, run_in_turn
from kcf_ros.evaluation.scoring import metrics
from kcf_ros.evaluation.workers import run_tasks

# A target's frames are all held in memory, so a long one is cut short.
MAX_HELD_BYTES = 2**30
_TIMES = ("mean_ms", "median_ms", "p99_ms", "p99_over_median")
_STARTS = 3


def measure_speed(
    targets: Sequence[Target], contenders: Sequence[Contender], repeats: int = 1
) -> dict[str, dict[str, Any]]:
    """Return each tracker's times and accuracy, ready for JSON."""
    tasks = {target.name: partial(_measure, target, contenders, repeats) for target in targets}
    rows = run_tasks(tasks, 1, "target")
    return summarise_speed(
        {each.name: {target: rows[target][each.name] for target in rows} for each in contenders}
    )


def time_statistics(name: str, passes: Sequence[Run]) -> dict[str, Any]:
    """Return one tracker's times on one target, from one or more passes over it.

    Each frame counts with its quickest pass, which drops the system's interruptions but keeps
    the tracker's own slow frames.
    """
    milliseconds = 1000 * np.min(np.array([run.seconds for run in passes]), axis=0)
    if name == OPENCV_KCF:  # It does less work once lost.
        milliseconds = milliseconds[passes[0].ok.nonzero()]
    if not len(milliseconds):
        return {"updates": 0, **dict.fromkeys(_TIMES)}
    median, slow = np.percentile(milliseconds, [50, 99]).tolist()
    times = (float(milliseconds.mean()), median, slow, slow / median)
    return {"updates": len(milliseconds), **dict(zip(_TIMES, times, strict=True))}


def summarise_speed(rows: Mapping[str, Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
    """Sum up rows by tracker and target: geometric means of times, plain means of accuracy."""
    summaries = {}
    for name, targets in rows.items():
        timed = [row for row in targets.values() if row["updates"]]
        summaries[name] = {
            **{key: metrics.geometric_mean([row[key] for row in timed]) for key in _TIMES},
            "start_over_mean": metrics.geometric_mean(
                [row["start_ms"] / row["mean_ms"] for row in timed if row.get("start_ms")]
            ),
            "worst_p99_over_median": max((row["p99_over_median"] for row in timed), default=None),
            "speed_over": {peer: _ratio(targets, rows[peer]) for peer in PEERS if peer in rows},
            "precision": float(np.mean([row["precision"] for row in targets.values()])),
            "auc": float(np.mean([row["auc"] for row in targets.values()])),
            "targets": targets,
        }
    return summaries


def _ratio(own: Mapping[str, Any], peer: Mapping[str, Any]) -> float | None:
    """How many times quicker than the peer, over the targets on which both were timed."""
    both = [target for target in own if own[target]["updates"] and peer[target]["updates"]]
    return metrics.geometric_mean([peer[each]["mean_ms"] / own[each]["mean_ms"] for each in both])


def _start_ms(contender: Contender, target: Target) -> float | None:
    frame, seconds = next(target.frames()), []
    for _ in range(_STARTS):
        began = perf_counter()
        try:
            contender.start(frame, target.first_box)
        except ValueError:
            return None
        seconds.append(perf_counter() - began)
    return 1000 * min(seconds)


def _measure(target: Target, contenders: Sequence[Contender], repeats: int) -> dict[str, Any]:
    target = target.cut(slice(max(2, MAX_HELD_BYTES // next(target.frames()).nbytes)))
    run_in_turn(target.cut(slice(3)), contenders)  # Libraries set themselves up on first use.
    passes = [run_in_turn(target, contenders) for _ in range(repeats)]
    starts = {each.name: _start_ms(each, target) for each in contenders}
    return {
        name: {
            "start_ms": starts[name],
            **time_statistics(name, [runs[name] for runs in passes]),
            "frames": len(target.truth),
            "precision": metrics.precision(run.boxes, target.truth),
            "auc": metrics.success_auc(run.boxes, target.truth),
        }
        for name, run in passes[0].items()
    }
