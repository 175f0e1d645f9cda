"""Where an update's time goes, and the floor that its HOG and Fourier transforms set."""

from __future__ import annotations

import cProfile
from collections.abc import Sequence
from functools import partial
from statistics import fmean

from kcf_ros.evaluation.contenders import Ours
from kcf_ros.evaluation.target import Target
from kcf_ros.evaluation.workers import run_tasks

_FRAMES = 200
_ROUNDS = 3
# Each step, by how the names of its compiled functions end.
_STEPS = {
    "hog": ("_loops.hog", "_loops.cell_features"),
    "transforms": ("_loops.dft", "_loops.inverse_dft", ".r2c", ".c2r"),
    "sampling": ("_loops.sample",),
    "colour": ("_loops.learn_colours", "_loops.colour_likelihood"),
}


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
        # The profiler slows Python down but not compiled code, so the total is timed without it.
        update = contender.start(first, target.first_box)
        seconds = {"total": sum(update(frame).seconds for frame in frames)}
        update = contender.start(first, target.first_box)
        with cProfile.Profile() as profile:
            for frame in frames:
                update(frame)
        calls = [(str(call.code).rstrip(">"), call.inlinetime) for call in profile.getstats()]
        for step, endings in _STEPS.items():
            seconds[step] = sum(time for name, time in calls if name.endswith(endings))
        return {step: 1e6 * time / max(len(frames), 1) for step, time in seconds.items()}

    rounds = {each.name: [one_round(each) for _ in range(_ROUNDS)] for each in contenders}
    return {
        name: {step: min(times[step] for times in tries) for step in tries[0]}
        for name, tries in rounds.items()
    }
