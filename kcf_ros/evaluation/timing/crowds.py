"""Time per frame for many targets, and how time and memory grow with their number."""

from __future__ import annotations

import tracemalloc
from collections.abc import Sequence
from functools import partial
from itertools import islice
from time import perf_counter
from typing import Any

import cv2
import numpy as np

from kcf_ros import MultiTrackerKCF
from kcf_ros.evaluation.contenders import Ours
from kcf_ros.evaluation.crowds.contenders import BOT_SORT, Peer, play
from kcf_ros.evaluation.crowds.detector import Arrival, Detector
from kcf_ros.evaluation.crowds.everyone import follow_everyone
from kcf_ros.evaluation.datasets.mot import Clip
from kcf_ros.evaluation.scoring.metrics import geometric_mean
from kcf_ros.evaluation.timing.speed import MAX_HELD_BYTES
from kcf_ros.evaluation.workers import run_tasks

_SLOW = Detector(rate=3, delay=0.2)
_FEW, _MANY = 20, 200
_FRAMES, _WARM_UP, _ROUNDS = 60, 20, 5


def measure_crowd_speed(
    clips: Sequence[Clip], contenders: Sequence[Ours | Peer], frames: int | None, repeats: int
) -> dict[str, dict[str, Any]]:
    """Return each tracker's times, as geometric means over clips, ready for JSON."""
    tasks = {clip.name: partial(_measure, clip, contenders, frames, repeats) for clip in clips}
    by_clip = run_tasks(tasks, 1, "clip")
    summaries: dict[str, dict[str, Any]] = {}
    for name in (each.name for each in contenders):
        rows = {clip: times[name] for clip, times in by_clip.items()}
        known = {
            key: [row[key] for row in rows.values() if row[key]] for key in rows[clips[0].name]
        }
        summaries[name] = {key: geometric_mean(values) for key, values in known.items()}
        worst = max(known["landing_over_median"], default=None)
        summaries[name] |= {"worst_landing_over_median": worst, "clips": rows}
    for summary in summaries.values() if BOT_SORT in summaries else ():
        summary["speed_over_botsort"] = summaries[BOT_SORT]["mean_ms"] / summary["mean_ms"]
    return summaries


def _measure(
    clip: Clip, contenders: Sequence[Ours | Peer], most: int | None, repeats: int
) -> dict[str, dict[str, Any]]:
    most = min(most or clip.length, max(2, MAX_HELD_BYTES // next(clip.frames()).nbytes))
    frames, rows = list(islice(clip.frames(), most)), {}
    for contender in contenders:
        detector = _SLOW if isinstance(contender, Ours) else Detector()
        follow_everyone(clip, frames[:10], contender, detector)  # Libraries set themselves up.
        passes = [follow_everyone(clip, frames, contender, detector)[1] for _ in range(repeats)]
        times = 1000 * np.min(passes, axis=0)
        landings = [times[frame] for frame in detector.arrivals(clip) if frame < len(times)]
        median, is_late = float(np.median(times)), detector.delay and landings
        rows[contender.name] = {
            "mean_ms": float(times.mean()),
            "median_ms": median,
            "landing_over_median": float(np.mean(landings)) / median if is_late else None,
        }
    return rows


def measure_crowd_growth(contenders: Sequence[Ours]) -> dict[str, dict[str, float]]:
    """Return the cost of 200 targets against that of 20, on a drifting 1080p texture."""
    grains = np.random.default_rng(0).integers(256, size=(135, 260, 3), dtype=np.uint8)
    texture = cv2.resize(grains, None, fx=8, fy=8)
    texture.flags.writeable = False  # The history then holds no copies, which are not a target's.
    rows = {}
    for contender in contenders:
        rounds = [
            [_play_grid(contender, texture, count)[1] for count in (_FEW, _MANY)]
            for _ in range(_ROUNDS)
        ]
        # The best of each would flatter the few, whose short run more often finds a quiet spell.
        few, many = np.transpose(rounds)
        little, much = (_memory(contender, texture, count) for count in (_FEW, _MANY))
        rows[contender.name] = {
            "few_ms": 1000 * float(np.median(few)),
            "time": float(np.median(many / few)),
            "memory": much / little,
            "mb_per_target": much / _MANY / 1e6,
        }
    return rows


def _play_grid(contender: Ours, texture: np.ndarray, count: int) -> tuple[MultiTrackerKCF, float]:
    """Return the tracker after the clip, and its mean seconds for a frame."""
    tracker = MultiTrackerKCF.create(**contender.keywords)
    boxes = np.array(
        [(130 + 88 * (i % 20), 10 + 106 * (i // 20), 40, 80, 0.9) for i in range(count)]
    )
    for number in range(_FRAMES):
        if number == _WARM_UP:
            began = perf_counter()
        seen = number - 6
        arrival = None if seen % 10 else Arrival(seen, boxes - (2 * seen, 0, 0, 0, 0))
        play(tracker, 30, number, texture[:, 2 * number : 2 * number + 1920], arrival)
    return tracker, (perf_counter() - began) / (_FRAMES - _WARM_UP)


def _memory(contender: Ours, texture: np.ndarray, count: int) -> int:
    tracemalloc.start()
    try:
        _tracker, _ = _play_grid(contender, texture, count)
        return tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
