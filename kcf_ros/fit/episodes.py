"""Random stretches of a video, with what happens to a robot's camera. They multiply the data."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import cv2
import numpy as np

from kcf_ros.evaluation.datasets.disturbances import jolt_offsets
from kcf_ros.fit.footage import Video, frozen
from kcf_ros.tracking.boxes import overlap_matrix, shared_areas
from kcf_ros.tracking.neighbours import hidden_shares

# Wider frames are halved before they are disturbed, which would otherwise take most of the time.
_WIDEST = 800


@dataclass
class Episode:
    """The user's `target` is a column of `truth`.

    `hidden` is the share of each box that anything hides, and `covered` that under a low slab.
    """

    frames: list[np.ndarray]
    step: float  # seconds between frames
    truth: np.ndarray
    target: int
    detections: list[np.ndarray] | None
    is_loose: bool
    is_return: bool = False
    hidden: np.ndarray = field(init=False)
    covered: np.ndarray = field(init=False)

    def __post_init__(self) -> None:
        self.hidden, self.covered = np.zeros((2, *self.truth.shape[:2]))
        for boxes, hidden in zip(self.truth, self.hidden, strict=True):
            there = ~np.isnan(boxes[:, 0])
            if there.sum() > 1:
                shared = shared_areas(boxes[there], boxes[there])
                hidden[there] = hidden_shares(boxes[there], shared, there[there])


class Elsewhere(NamedTuple):
    """Some of another video, with a detector's rows for each frame if there are any."""

    frames: Sequence[np.ndarray]
    detections: Sequence[np.ndarray] | None = None


def make_episode(
    video: Video,
    frames: Sequence[np.ndarray],
    elsewhere: Elsewhere,
    random: np.random.Generator,
    is_return: bool = False,
) -> Episode:
    """An episode whose target is in the clear on its first frame. It may look `elsewhere`.

    In a return, which is longer, the target is always hidden or out of view for a while.
    """
    episode = _stretch(video, frames, random, is_return)
    chances = {_twin: 0.15, _slab: 0.4, _look_away: 0.2, _jolt: 0.2, _relight: 0.15}
    chosen = [each for each, chance in chances.items() if random.random() < chance]
    if is_return:
        chosen = [_slab if random.random() < 0.7 else _look_away]
    if _twin in chosen and _slab not in chosen:
        chosen.insert(1, _slab)
    if (random.random() < 0.3 and not is_return) or len(episode.frames) < 12:
        return episode
    if episode.frames[0].shape[1] > _WIDEST and chosen:
        episode.frames = [cv2.resize(each, None, fx=0.5, fy=0.5) for each in episode.frames]
        episode.truth /= 2
        _move_detections(episode, 0.5, np.zeros((len(episode.frames), 2)))
    for disturb in chosen:
        disturb(episode, elsewhere, random)
    episode.frames = [frozen(each) if each.flags.writeable else each for each in episode.frames]
    return episode


def opening(
    episode: Episode, count: int, elsewhere: Elsewhere, random: np.random.Generator
) -> Episode:
    """A copy of its first frames. Half the time, the camera looks elsewhere at first."""
    frames, detections = episode.frames[:count], episode.detections and episode.detections[:count]
    start = replace(
        episode, frames=frames, truth=episode.truth[:count].copy(), detections=detections
    )
    start.hidden, start.covered = episode.hidden[:count], episode.covered[:count]
    if random.random() < 0.5:
        _show_elsewhere(start, range(1, len(frames) // 2), elsewhere, False)
    return start


def _stretch(
    video: Video, frames: Sequence[np.ndarray], random: np.random.Generator, is_return: bool
) -> Episode:
    is_crowd = video.detections is not None
    every = random.choice([1, 1, 1, 2] if is_crowd else [1, 1, 1, 1, 2, 3, 6, 6])
    every = min(every, max(round(video.rate / 5), 1))
    length = random.choice([60, 100, 180] if is_crowd else [60, 100, 180, 320]) // every**0.5
    if is_return:
        every = max(round(video.rate / 15), 1)
        length = random.uniform(6, 14) * video.rate / every
    order = np.arange(len(frames))[:: -every if random.random() < 0.35 else every]
    latest = max(len(order) - length // 2, len(order) // 4)
    for _ in range(100):
        first = 0 if random.random() < 0.2 and not is_crowd else int(random.integers(latest))
        indices = order[first : first + int(length)]
        boxes = video.truth[indices[0]]
        is_clear = np.nansum(overlap_matrix(boxes, boxes), axis=1) - 1 < 0.15
        stays = (~np.isnan(video.truth[indices, :, 0])).sum(axis=0) * is_clear * (boxes[:, 2] > 2)
        if stays.any():
            break
    odds = stays.astype(float) ** (1 + 2 * is_return)
    target = int(random.choice(len(odds), p=odds / odds.sum()))
    detections = video.detections and [video.detections[index] for index in indices]
    shown = [frames[index] for index in indices]
    step, truth = every / video.rate, video.truth[indices]
    return Episode(shown, step, truth, target, detections, video.is_loose, is_return)


def _spell(episode: Episode, random: np.random.Generator, longest: float) -> range:
    count = len(episode.frames)
    if episode.is_return:
        stay = np.flatnonzero(episode.truth[:, episode.target, 2] > 0)[-1]
        first, length = stay * random.uniform((0.1, 0.15), (0.35, 0.55))
        return range(int(first) + 3, min(int(first + length) + 5, count))
    first = int(random.integers(4, count * 2 // 3))
    return range(first, min(first + int(2 + longest * count * random.random() ** 1.5), count))


def _region(box: Iterable[float], margin: float = 0.0) -> tuple[slice, slice]:
    x, y, width, height = box
    down, across = (
        slice(max(round(start - margin * side), 0), max(round(start + (1 + margin) * side), 0))
        for start, side in ((y, height), (x, width))
    )
    return down, across


def _writable(episode: Episode, index: int) -> np.ndarray:
    if not episode.frames[index].flags.writeable:
        episode.frames[index] = episode.frames[index].copy()
    return episode.frames[index]


def _add_object(episode: Episode, boxes: np.ndarray) -> None:
    episode.truth = np.concatenate([episode.truth, boxes[:, None]], axis=1)
    episode.hidden = np.c_[episode.hidden, np.zeros(len(boxes))]
    episode.covered = np.c_[episode.covered, np.zeros(len(boxes))]


def _twin(episode: Episode, _: Elsewhere, random: np.random.Generator) -> None:
    """A copy of the target drifts by."""
    boxes, (height, width) = episode.truth[:, episode.target], episode.frames[0].shape[:2]
    place = random.random(2) * (width, height) - boxes[0, 2:] / 2
    speed = random.normal(size=2) * boxes[0, 2:] * 0.02 * random.integers(2)
    twin = np.full_like(boxes, np.nan)
    for index, box in enumerate(boxes):
        if box[2] > 0:
            crop = episode.frames[index][_region(box)].copy()
        corner = (place + index * speed).clip(0, np.subtract((width, height), crop.shape[1::-1]))
        own = np.array([*corner.round(), *crop.shape[1::-1]])
        if crop.size and not shared_areas(own[None], box[None]).item() > 0:
            _writable(episode, index)[_region(own)], twin[index] = crop, own
    _add_object(episode, twin)


def _slab(episode: Episode, elsewhere: Elsewhere, random: np.random.Generator) -> None:
    """Something covers an object, or its lower part: a plain board, scenery, or another picture."""
    there = np.flatnonzero((episode.truth[..., 2] > 0).mean(axis=0) > 0.5)
    others = random.permutation(there)[: 3 if episode.detections else 0].tolist()
    again = [episode.target] * random.integers(2)
    for object in [episode.target, *([] if episode.is_return else again + others)]:
        spell, kind, frame = _spell(episode, random, 0.5), random.integers(3), episode.frames[0]
        share = 1.0 if random.random() < 0.7 else random.uniform(0.25, 0.55)
        if kind == 0:
            cover = np.full_like(frame, random.integers(40, 200) + random.integers(-20, 20, 3))
        elif kind == 1:  # Of the same frame, but without the target.
            cover = frame.copy()
            cover[_region(episode.truth[0, episode.target], 0.1)] = cv2.mean(frame)[:3]
            cover = np.roll(cover, random.integers(frame.shape[:2]), (0, 1))
        else:
            cover = cv2.resize(elsewhere.frames[0], frame.shape[1::-1])
        is_impostor = share == 1 and kind and random.random() < 0.4  # that a detector sees
        impostor = np.full_like(episode.truth[:, 0], np.nan)
        onset = random.choice([1, 1, 4, 10])  # frames in which it slides up
        for index in spell:
            x, y, width, height = box = episode.truth[index, object].copy()
            if not width > 0:
                continue
            now = share * min((index - spell.start + 1) / onset, 1)
            top = y + (1 - now) * height if now < 1 else y - 0.1 * height
            region = _region((x - 0.3 * width, top, 1.6 * width, y + 1.1 * height - top))
            _writable(episode, index)[region] = cover[region]
            episode.hidden[index, object] = max(now, episode.hidden[index, object])
            episode.covered[index, object] = now * (now < 0.6)
            if now > 0.8:
                episode.truth[index, object], impostor[index] = np.nan, box
            if episode.detections and not (is_impostor and now > 0.8):
                rows = episode.detections[index].copy()
                is_its = overlap_matrix(rows[:, :4], box[None])[:, 0] > 0.3
                rows[is_its, 3] = np.minimum(rows[is_its, 3], top - rows[is_its, 1])
                episode.detections[index] = rows[~is_its | (rows[:, 3] > 0.3 * height)]
        if is_impostor:
            _add_object(episode, impostor)


def _look_away(episode: Episode, elsewhere: Elsewhere, random: np.random.Generator) -> None:
    _show_elsewhere(episode, _spell(episode, random, 0.45), elsewhere, random.random() < 0.15)


def _show_elsewhere(
    episode: Episode, spell: range, elsewhere: Elsewhere, is_blackout: bool
) -> None:
    size, count = episode.frames[0].shape[1::-1], len(elsewhere.frames)
    zoom = np.r_[np.tile(np.divide(size, elsewhere.frames[0].shape[1::-1]), 2), 1]
    for index in spell:
        turn = abs(index % (2 * count - 1) - count + 1)
        other = elsewhere.frames[turn]
        shown = cv2.resize(other, size)
        episode.frames[index] = np.full_like(shown, other[0, 0]) if is_blackout else shown
        episode.truth[index] = np.nan
        if episode.detections:
            rows = elsewhere.detections[turn] if elsewhere.detections and not is_blackout else None
            episode.detections[index] = np.zeros((0, 5)) if rows is None else rows * zoom


def _jolt(episode: Episode, _: Elsewhere, random: np.random.Generator) -> None:
    size = episode.frames[0].shape[1], episode.frames[0].shape[0]
    offsets = jolt_offsets(len(episode.frames), random.uniform(0.01, 0.05), size, random)
    blurs = (abs(np.diff(offsets, axis=0, prepend=0)) / 6).astype(int) * 2 + 1
    for index, ((x, y), blur) in enumerate(zip(offsets.astype(int).tolist(), blurs, strict=True)):
        borders = max(y, 0), max(-y, 0), max(x, 0), max(-x, 0)
        moved = cv2.copyMakeBorder(episode.frames[index], *borders, cv2.BORDER_REPLICATE)
        moved = moved[borders[1] :, borders[3] :][: size[1], : size[0]]
        episode.frames[index] = cv2.blur(moved, blur.tolist())
    episode.truth[..., :2] += offsets[:, None]
    centres = episode.truth[1:, :, :2] + episode.truth[1:, :, 2:] / 2
    episode.truth[1:][((centres < 0) | (centres > size)).any(axis=2)] = np.nan
    _move_detections(episode, 1.0, offsets)


def _relight(episode: Episode, _: Elsewhere, random: np.random.Generator) -> None:
    """Exposure and white balance jump now and then."""
    gains = np.ones(3)
    for index, frame in enumerate(episode.frames):
        if index and random.random() < 0.03:
            gains = np.exp(random.uniform(-1.2, 0.6) + random.normal(0, 0.2, 3))
        episode.frames[index] = cv2.transform(frame, np.diag(gains))


def _move_detections(episode: Episode, zoom: float, offsets: np.ndarray) -> None:
    if episode.detections:
        episode.detections = [
            rows * (zoom, zoom, zoom, zoom, 1) + (*offset, 0, 0, 0)
            for rows, offset in zip(episode.detections, offsets, strict=True)
        ]
