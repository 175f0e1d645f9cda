"""Running trackers over a dataset, and summing up how accurate they were."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from kcf_ros.evaluation.contenders import Contender
from kcf_ros.evaluation.datasets.target import Target
from kcf_ros.evaluation.runs import Run, run_together
from kcf_ros.evaluation.scoring import metrics
from kcf_ros.evaluation.scoring.confidence import judge_confidence, sure_misses
from kcf_ros.evaluation.scoring.long_term import f_score, precision_and_recall
from kcf_ros.evaluation.workers import run_tasks


def run_dataset(
    targets: Sequence[Target], contenders: Sequence[Contender], jobs: int
) -> dict[str, dict[str, Run]]:
    """Return the runs by tracker, then by target."""
    if not contenders:
        return {}
    # The longest go first, so that no core is left alone with one at the end.
    ordered = sorted(targets, key=lambda target: -len(target.truth))
    tasks = {target.name: partial(run_together, target, contenders) for target in ordered}
    runs = run_tasks(tasks, jobs, "target")
    return {each.name: {name: runs[name][each.name] for name in runs} for each in contenders}


def summarise_accuracy(
    targets: Sequence[Target], runs: Mapping[str, Run], reference: Mapping[str, Run] | None = None
) -> dict[str, Any]:
    """Return one tracker's scores, ready for JSON. Each target weighs the same."""
    scores = {
        target.name: _score(
            target, runs[target.name], reference[target.name] if reference else None
        )
        for target in targets
    }
    pairs = [(runs[target.name].boxes, target.truth) for target in targets]
    attributes = sorted({name for target in targets for name in target.attributes})
    return {
        **_average(list(scores.values())),
        "confidence": _confidence(targets, runs),
        "long_term": _long_term(targets, runs),
        "precision_curve": np.mean([metrics.precision_curve(*p) for p in pairs], axis=0).tolist(),
        "success_curve": np.mean([metrics.success_curve(*p) for p in pairs], axis=0).tolist(),
        "attributes": {
            name: _average([scores[each.name] for each in targets if name in each.attributes])
            for name in attributes
        },
        "targets": scores,
    }


def _score(target: Target, run: Run, reference: Run | None) -> dict[str, Any]:
    return {
        "precision": metrics.precision(run.boxes, target.truth),
        "auc": metrics.success_auc(run.boxes, target.truth),
        "agreement": metrics.agreement(run.boxes, reference.boxes) if reference else None,
        "mean_ms": 1000 * float(run.seconds.mean()) if len(run.seconds) else None,
    }


def _average(scores: list[dict[str, Any]]) -> dict[str, Any]:
    known = {key: [each[key] for each in scores if each[key] is not None] for key in scores[0]}
    means = {key: float(np.mean(values)) if values else None for key, values in known.items()}
    return {**means, "mean_ms": metrics.geometric_mean(known["mean_ms"])}


def _long_term(targets: Sequence[Target], runs: Mapping[str, Run]) -> dict[str, float] | None:
    """Saved boxes do not say when they were given, and so have none."""
    scores = []
    for target in targets:
        run, first = runs[target.name], target.scored_from
        if len(run.ok):
            boxes, truth = run.boxes[first:], target.truth[first:]
            scores.append(precision_and_recall(boxes, run.ok[first - 1 :], truth))
    return f_score(scores) if scores else None


def _confidence(targets: Sequence[Target], runs: Mapping[str, Run]) -> dict[str, Any] | None:
    """Pooled over all updates. Where the target is absent, any box is off it."""
    confidences, overlaps = [], []
    for target in targets:
        run = runs[target.name]
        if len(run.confidence):
            confidences.append(run.confidence)
            overlaps.append(metrics.overlaps(run.boxes, target.truth)[1:])
    if not confidences:
        return None
    pooled = judge_confidence(np.concatenate(confidences), np.concatenate(overlaps))
    return {**pooled, "sure_misses": sure_misses(confidences, overlaps)}
