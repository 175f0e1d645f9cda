"""How a tracker's cost grows with the frame, the box and the number of threads."""

from __future__ import annotations

import gc
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, islice
from statistics import fmean, median
from time import perf_counter
from typing import NamedTuple

import cv2
import numpy as np

from kcf_ros.evaluation.contenders import Ours, Step, Update
from kcf_ros.filters.compact import compact_features
from kcf_ros.media.scene import Scene
from kcf_ros.tracking.frames import LUMA

_WIDTH_4K, _HEIGHT_4K = 3840, 2160
_ZOOM = 10
_SCENE_FRAMES = range(24, 36)  # The drone is in the open.
_ROUNDS = 5
# Each turn ends at this many updates, or after this long.
_TURN_UPDATES, _TURN_SECONDS = 66, 0.5


class _Clip(NamedTuple):
    """A few frames that play forwards and backwards for ever, and the box on the first."""

    frames: list[np.ndarray]
    box: np.ndarray

    def start(self, contender: Ours) -> Update:
        return contender.start(self.frames[0], self.box)

    def endless(self) -> Iterator[np.ndarray]:
        return cycle(self.frames[1:] + self.frames[-2::-1])

    def play(self, update: Update, updates: int) -> list[Step]:
        steps, deadline = [], perf_counter() + _TURN_SECONDS
        for frame in islice(self.endless(), updates):
            steps.append(update(frame))
            if perf_counter() > deadline:
                break
        return steps


class _CompiledOnly:
    """A control that hardly holds the GIL, and so shows what a second core is worth here."""

    name = "control: C++ only"

    def __init__(self) -> None:
        self._patches = np.random.default_rng(0).random((16, 3, 120, 120), np.float32)
        self._window = np.ones((30, 30), np.float32)

    def tracker(self, frame: np.ndarray, box: np.ndarray) -> _CompiledOnly:
        return _CompiledOnly()

    def track(self, frame: np.ndarray) -> None:
        compact_features(self._patches, LUMA, self._window)


def measure_growth(contenders: Sequence[Ours]) -> dict[str, dict[str, float]]:
    """Return the mean update at 640 x 480, its growth in two larger cases, and the memory held.

    "4k_frame" is the same picture inside a 4K frame. "large_box" is the picture around the
    target enlarged ten times, to fill a 4K frame.
    """
    usual = _usual_clip()
    clips = {"usual": usual, "4k_frame": _inside_4k(usual), "large_box": _enlarged(usual)}
    rows = {}
    for contender in contenders:
        # The cases take turns, so that a busy moment does not fall on one of them alone.
        rounds = [
            {case: _mean_ms(contender, clips[case]) for case in clips} for _ in range(_ROUNDS)
        ]
        rows[contender.name] = {
            "usual_ms": median(times["usual"] for times in rounds),
            "4k_frame": median(times["4k_frame"] / times["usual"] for times in rounds),
            "large_box": median(times["large_box"] / times["usual"] for times in rounds),
            "held_mb": max(_held_bytes(contender, clip) for clip in clips.values()) / 1e6,
        }
    return rows


def measure_threads(contenders: Sequence[Ours]) -> dict[str, dict[str, float]]:
    """Return the updates per second of one tracker, and of two trackers on two threads."""
    clip, rows = _usual_clip(), {}
    runners: list[Ours | _CompiledOnly] = [*contenders, _CompiledOnly()]
    turns = [
        [(_rate(runner, clip, 1), _rate(runner, clip, 2)) for runner in runners]
        for _ in range(_ROUNDS)
    ]
    for runner, *rounds in zip(runners, *turns, strict=True):
        rows[runner.name] = {
            "one_thread": median(one for one, _ in rounds),
            "two_threads": median(two for _, two in rounds),
            "gain": median(two / one for one, two in rounds),
        }
    return rows


def _mean_ms(contender: Ours, clip: _Clip) -> float:
    return 1000 * fmean(step.seconds for step in clip.play(clip.start(contender), _TURN_UPDATES))


def _rate(contender: Ours | _CompiledOnly, clip: _Clip, threads: int) -> float:
    # Timing and keeping each step would hold the GIL, and count against the tracker.
    def count_updates(track: Callable[[np.ndarray], object]) -> int:
        frames, updates, deadline = clip.endless(), 0, perf_counter() + _TURN_SECONDS
        while perf_counter() < deadline:
            track(next(frames))
            updates += 1
        return updates

    tracks = [contender.tracker(clip.frames[0], clip.box).track for _ in range(threads)]
    with ThreadPoolExecutor(threads) as pool:
        began = perf_counter()
        total = sum(pool.map(count_updates, tracks))
        return total / (perf_counter() - began)


def _held_bytes(contender: Ours, clip: _Clip) -> int:
    """The most that a tracker keeps between updates, whether tracking or searching."""
    nothing = _Clip([np.zeros_like(clip.frames[0])] * 2, clip.box)
    tracemalloc.start()
    try:
        update, held = clip.start(contender), 0
        for played in (clip, nothing):
            played.play(update, len(clip.frames))
            gc.collect()
            held = max(held, tracemalloc.get_traced_memory()[0])
        return held
    finally:
        tracemalloc.stop()


def _usual_clip() -> _Clip:
    scene = Scene()
    frames = [scene.frame(index) for index in _SCENE_FRAMES]
    return _Clip(frames, np.array(scene.box(_SCENE_FRAMES[0])))


def _inside_4k(clip: _Clip) -> _Clip:
    height, width = clip.frames[0].shape[:2]
    left, top = (_WIDTH_4K - width) // 2, (_HEIGHT_4K - height) // 2
    margins = (top, top, left, left)
    frames = [cv2.copyMakeBorder(frame, *margins, cv2.BORDER_REPLICATE) for frame in clip.frames]
    return _Clip(frames, np.add(clip.box, (left, top, 0, 0)))


def _enlarged(clip: _Clip) -> _Clip:
    size = np.array([_WIDTH_4K, _HEIGHT_4K]) // _ZOOM
    left, top = np.maximum(clip.box[:2] + (clip.box[2:] - size) / 2, 0).astype(int)
    parts = (frame[top : top + size[1], left : left + size[0]] for frame in clip.frames)
    frames = [cv2.resize(part, (_WIDTH_4K, _HEIGHT_4K)) for part in parts]
    return _Clip(frames, (clip.box - (left, top, 0, 0)) * _ZOOM)
