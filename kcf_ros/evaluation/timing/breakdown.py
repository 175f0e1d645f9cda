"""Where an update's time goes, and the floor that its HOG and Fourier transforms set."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from statistics import fmean

from kcf_ros.evaluation.contenders import Ours
from kcf_ros.evaluation.datasets.target import Target
from kcf_ros.evaluation.workers import run_tasks
from kcf_ros.native import loops

_FRAMES = 200
_ROUNDS = 3
_STEPS = ("hog", "transforms", "sampling", "colour")


def measure_breakdown(
    targets: Sequence[Target], contenders: Sequence[Ours]
) -> dict[str, dict[str, float | None]]:
    """Return microseconds per update in each step, as means over the targets' first frames."""
    tasks = {each.name: partial(_measure, each.cut(slice(_FRAMES)), contenders) for each in targets}
    by_target = run_tasks(tasks, 1, "target").values()
    rows: dict[str, dict[str, float | None]] = {}
    for contender in contenders:
        row = {
            step: fmean(times[contender.name][step] for times in by_target)
            for step in (*_STEPS, "total")
        }
        floor = row["hog"] + row["transforms"]
        rows[contender.name] = {
            **row,
            "rest": row["total"] - sum(row[step] for step in _STEPS),
            "over_floor": row["total"] / floor if floor else None,
        }
    return rows


def _measure(target: Target, contenders: Sequence[Ours]) -> dict[str, dict[str, float]]:
    first, *frames = target.frames()

    def one_round(contender: Ours) -> dict[str, float]:
        update = contender.start(first, target.first_box)
        before = loops.seconds_spent()
        seconds = {"total": sum(update(frame).seconds for frame in frames)}
        seconds |= {step: time - before[step] for step, time in loops.seconds_spent().items()}
        return {step: 1e6 * time / max(len(frames), 1) for step, time in seconds.items()}

    rounds = {each.name: [one_round(each) for _ in range(_ROUNDS)] for each in contenders}
    return {
        name: {step: min(times[step] for times in tries) for step in tries[0]}
        for name, tries in rounds.items()
    }
