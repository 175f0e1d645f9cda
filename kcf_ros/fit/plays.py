"""Plays episodes through the tracker: to gather its judgements, and to score its results."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy.optimize import linear_sum_assignment

from kcf_ros.evaluation.scoring.long_term import precision_and_recall
from kcf_ros.fit.detector import Arrivals, make_arrivals
from kcf_ros.fit.episodes import Elsewhere, Episode, make_episode, opening
from kcf_ros.fit.footage import Video
from kcf_ros.fit.recorder import Recorder, Rows
from kcf_ros.fit.training import EVIDENCE
from kcf_ros.tracking.album import cropped
from kcf_ros.tracking.boxes import Box, overlap_matrix
from kcf_ros.tracking.clock import USUAL_RATE
from kcf_ros.tracking.design import checked_design
from kcf_ros.tracking.frames import Frame, Levels
from kcf_ros.tracking.loop import Loop
from kcf_ros.tracking.matching import MAX_TARGETS
from kcf_ros.tracking.pictures import checked_pictures
from kcf_ros.tracking.scorer import Scorer, Weights
from kcf_ros.tracking.start import checked_start
from kcf_ros.tracking.track import TRACKING

ALONE, DETECTED, CROWD = "one target", "with a detector", "crowds"
SOUGHT = "from a picture"
# A crowd has many objects and is the only data on them, so it is played this many times as often.
_CROWD_SHARE = 4
# Its returns, for each episode of a plain video: they are the hard cases of telling people apart.
_RETURNS = 7
_ELSEWHERE_FRAMES = 30
# The chance that an episode is also played from a picture, and for how many frames.
_SOUGHT_CHANCE, _SOUGHT_FRAMES = 0.25, 50

# For each set of weights and each kind of play, the shares that each play scored.
Scores = dict[tuple[str, str], list[dict[str, float]]]


@dataclass(frozen=True)
class Play:
    """One tracker on an episode. Without a `box` it follows everyone."""

    episode: Episode
    preset: str
    box: np.ndarray | None
    arrivals: Arrivals
    has_stamps: bool = True
    picture: np.ndarray | None = None  # that it starts from, in place of the box

    @property
    def kind(self) -> str:
        """What it is scored with."""
        if self.picture is not None:
            return SOUGHT
        return CROWD if self.box is None else DETECTED if self.arrivals else ALONE

    def run(self, scorer: Scorer) -> dict[str, float]:
        """Return its precision and recall. For a crowd, those are of the identities."""
        episode, design = self.episode, checked_design(self.preset, {})
        loop = Loop(design, MAX_TARGETS if self.box is None else 1, self.box is not None, scorer)
        first, _ = checked_start(episode.frames[0], episode.truth[0, episode.target], None)
        if self.picture is not None:
            loop.find(checked_pictures([self.picture]))
        shown = []
        for index, pixels in enumerate(episode.frames):
            stamp = index * episode.step if self.has_stamps else None
            if index == 0 and self.box is not None and self.picture is None:
                loop.add(first, Box(*self.box.tolist()), stamp, design, None, None)
            else:
                loop.advance(Frame(pixels, first.levels), stamp)
            if arrival := self.arrivals.get(index):
                loop.correct(arrival[1], arrival[0] * episode.step)
            loop.finish()
            tracks = [each for each in loop.roster.listed if each.status is TRACKING]
            shown.append(np.array([(t.id, *t.pose.box()) for t in tracks]).reshape(-1, 5))
        if self.box is None:
            return _identity_scores(shown, episode.truth)
        boxes = np.array([rows[0, 1:] if len(rows) else (0, 0, 1, 1) for rows in shown[1:]])
        is_shown = np.array([len(rows) > 0 for rows in shown[1:]])
        return precision_and_recall(boxes, is_shown, episode.truth[1:, episode.target])


def gather(
    video: Video, other: Video, count: int, seed: tuple[int, ...], weights: Weights
) -> tuple[dict[str, np.ndarray], Scores]:
    """Play so many episodes, and return the labelled judgements of each question."""
    rows: Rows = {question: [] for question in EVIDENCE}
    scores: Scores = defaultdict(list)
    for play in _plays(video, other, count, seed):
        scores["", play.kind].append(play.run(Recorder(weights, play.episode, rows)))
    return {name: np.array(each, np.float32) for name, each in rows.items() if each}, scores


def compare(
    video: Video, other: Video, count: int, seed: tuple[int, ...], sets: Mapping[str, Weights]
) -> Scores:
    """Play the same episodes with each set of weights."""
    scorers = {name: Scorer(weights) for name, weights in sets.items()}
    scores: Scores = defaultdict(list)
    for play in _plays(video, other, count, seed):
        for name, scorer in scorers.items():
            scores[name, play.kind].append(play.run(scorer))
    return scores


def _plays(video: Video, other: Video, count: int, seed: tuple[int, ...]) -> Iterator[Play]:
    random, frames = np.random.default_rng(seed), video.frames()
    elsewhere = Elsewhere(other.frames(_ELSEWHERE_FRAMES), other.detections)
    is_crowd = video.detections is not None
    for _ in range(count * (_CROWD_SHARE if is_crowd else 1)):
        episode = make_episode(video, frames, elsewhere, random)
        box = episode.truth[0, episode.target]
        with suppress(ValueError):  # The box is on a blank part of the frame.
            checked_start(episode.frames[0], box, None)
            # Most programs give no stamps, whatever their frame rate.
            has_stamps = random.random() < 0.3
            alone = episode if has_stamps else _at_usual_rate(episode)
            for preset in ("robust", "fast") if not is_crowd or random.random() < 0.5 else ():
                yield Play(alone, preset, _drawn(box, 0.02, random), {}, has_stamps)
            if random.random() < (1.0 if is_crowd else 0.2):
                preset = "robust" if random.random() < 0.75 else "fast"
                drawn = _drawn(box, random.choice([0.02, 0.02, 0.15]), random)
                yield Play(
                    episode, preset, drawn, make_arrivals(episode, 0 if is_crowd else 4, random)
                )
            if random.random() < (0.8 if is_crowd else 0.07):
                preset = "fast" if random.random() < 0.9 else "robust"
                yield Play(episode, preset, None, make_arrivals(episode, 0, random))
            if random.random() < _SOUGHT_CHANCE:
                yield _sought(episode, video, frames, elsewhere, random)
    for _ in range(count * _RETURNS * is_crowd):
        episode = make_episode(video, frames, elsewhere, random, is_return=True)
        box, preset = (
            episode.truth[0, episode.target],
            "robust" if random.random() < 0.7 else "fast",
        )
        with suppress(ValueError):
            checked_start(episode.frames[0], box, None)
            yield Play(
                episode, preset, _drawn(box, 0.02, random), make_arrivals(episode, 0, random)
            )


def _sought(
    episode: Episode,
    video: Video,
    frames: Sequence[np.ndarray],
    elsewhere: Elsewhere,
    random: np.random.Generator,
) -> Play:
    """The episode's start, with a picture from any time of the video, and often another scene."""
    boxes = video.truth[:, episode.target]
    index = random.choice(np.flatnonzero(boxes[:, 2] > 0))
    crop = cropped(Frame(frames[index], Levels(0, 255)), Box(*_drawn(boxes[index], 0.04, random)))
    zoom = np.exp(random.normal(0, 0.4))
    picture = cv2.resize(crop.pixels, [max(round(zoom * side), 8) for side in crop.bounds[2:]])
    checked_pictures([picture])
    start = opening(episode, _SOUGHT_FRAMES, elsewhere, random)
    preset = "robust" if random.random() < 0.6 else "fast"
    arrivals = make_arrivals(start, 0, random) if video.detections else {}
    return Play(start, preset, boxes[index], arrivals, picture=picture)


def _at_usual_rate(episode: Episode) -> Episode:
    quick = replace(episode, step=1 / USUAL_RATE)
    quick.hidden, quick.covered = episode.hidden, episode.covered
    return quick


def _drawn(box: np.ndarray, error: float, random: np.random.Generator) -> np.ndarray:
    shift, growth = random.normal(0, error, (2, 2)).clip(-0.4, 0.4) * box[2:]
    return np.r_[box[:2] + shift - growth / 2, box[2:] + growth]


def _identity_scores(shown: list[np.ndarray], truth: np.ndarray) -> dict[str, float]:
    """The shares of boxes that are right when each id is paired with one object, as in IDF1."""
    hits: Counter[tuple[int, int]] = Counter()
    for rows, boxes in zip(shown, truth, strict=True):
        tracks, objects = np.nonzero(np.nan_to_num(overlap_matrix(rows[:, 1:], boxes)) >= 0.5)
        hits.update(zip(rows[tracks, 0].astype(int).tolist(), objects.tolist(), strict=True))
    table = np.zeros((1 + max((id for id, _ in hits), default=0), truth.shape[1]))
    for pair, count in hits.items():
        table[pair] = count
    right, given = table[linear_sum_assignment(table, maximize=True)].sum(), sum(map(len, shown))
    return {
        "precision": right / given if given else np.nan,
        "recall": right / (truth[..., 2] > 0).sum(),
    }
