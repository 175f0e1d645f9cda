"""A detector for an episode: slow, late and fallible, on recorded boxes or else on the labels."""

from __future__ import annotations

from typing import Any

import numpy as np

from kcf_ros.fit.episodes import Episode
from kcf_ros.tracking.boxes import overlap_matrix
from kcf_ros.tracking.detections import Detections

# The frame that the detector saw, and its boxes, by the frame that they arrive with.
Arrivals = dict[int, tuple[int, Detections]]
# A detector's rate in hertz, and its delay in seconds.
_PACES = (*[(3, 0.2)] * 4, (1, 0.3), (0.8, 1.2), (10, 0.1), (60, 0))


def make_arrivals(episode: Episode, strangers: int, random: np.random.Generator) -> Arrivals:
    """Some detectors give classes or ids, some are blind to the target, and some stop.

    So many `strangers` are detected for a while, which are really parts of the scenery.
    """
    rate, delay = _PACES[random.integers(len(_PACES))]
    every, count = max(round(1 / rate / episode.step), 1), len(episode.frames)
    lag = max(round(delay / episode.step), 1) if delay else 0
    end = count if random.random() < 0.85 else int(random.integers(count))
    is_recorded = episode.detections is not None and random.random() < 0.9
    noise, is_blind = random.uniform(0.01, 0.08), not is_recorded and random.random() < 0.1
    has_classes, has_ids = random.random(2) < (0.3, 0.2)
    classes = random.choice(3, episode.truth.shape[1] + 1, p=(0.7, 0.2, 0.1))
    ids = np.arange(len(classes))
    height, width = episode.frames[0].shape[:2]
    others = np.array([_somewhere(episode, random) for _ in range(strangers)]).reshape(-1, 4)
    others = np.c_[others, random.uniform(0.6, 1, strangers)]
    firsts = random.integers(-count // 2, count, strangers)
    arrivals = {}
    for index in range(int(random.integers(every)), end, every):
        if episode.detections and is_recorded:
            rows = episode.detections[index]
        else:
            rows = _stand_in(episode, index, noise, is_blind, random)
        rows = np.r_[rows, others[(firsts <= index) & (index < firsts + count // 2)]]
        rows = rows[((rows[:, :2] < (width, height)) & (rows[:, :2] > -rows[:, 2:4])).all(axis=1)]
        rows = rows[
            (rows[:, 2:4].min(axis=1) >= 1) & (rows[:, 2:4].max(axis=1) < 4 * min(width, height))
        ]
        overlaps = np.nan_to_num(overlap_matrix(rows[:, :4], episode.truth[index]))
        objects = np.c_[overlaps, np.full(len(rows), 0.4)].argmax(axis=1)
        # Classes flicker or change for good. Ids are lost, more so while an object goes undetected.
        classes = np.where(random.random(len(ids)) < 0.1 / rate, (classes + 1) % 3, classes)
        flickers = random.random(len(rows)) < 0.05
        is_missed = ~np.isin(np.arange(len(ids)), objects)
        ids = ids + len(ids) * (random.random(len(ids)) < (0.05 + 0.5 * is_missed) / rate)
        unknown: list[Any] = [None] * len(rows)
        named = ((classes[objects] + flickers) % 3).tolist() if has_classes else unknown
        numbered: list[Any] = [None if each == len(ids) - 1 else int(ids[each]) for each in objects]
        found = Detections(rows[:, :4], rows[:, 4], named, numbered if has_ids else unknown)
        arrivals[index + lag] = index, found
    return arrivals


def _stand_in(
    episode: Episode, index: int, noise: float, is_blind: bool, random: np.random.Generator
) -> np.ndarray:
    """The labels in view, with noise, misses, a few wild boxes and false alarms."""
    is_seen = (episode.truth[index, :, 2] > 0) & (episode.hidden[index] < 0.6)
    is_seen[episode.target] &= not is_blind
    boxes = episode.truth[index, is_seen & (random.random(len(is_seen)) < 0.93)]
    errors = random.normal(size=boxes.shape)
    errors *= np.where(random.random((len(boxes), 1)) < 0.04, 0.45, noise)
    sides = boxes[:, 2:] * np.exp(errors[:, 2:])
    corners = boxes[:, :2] + boxes[:, 2:] * (0.5 + errors[:, :2]) - sides / 2
    rows = np.c_[corners, sides, random.uniform(0.6, 1, len(boxes))]
    if random.random() < 0.15:
        rows = np.r_[rows, [[*_somewhere(episode, random), random.uniform(0.3, 0.75)]]]
    return rows


def _somewhere(episode: Episode, random: np.random.Generator) -> np.ndarray:
    """A box of about the target's size."""
    sides = episode.truth[0, episode.target, 2:] * np.exp(random.normal(0, 0.2, 2))
    return np.r_[random.random(2) * episode.frames[0].shape[1::-1] - sides / 2, sides]
