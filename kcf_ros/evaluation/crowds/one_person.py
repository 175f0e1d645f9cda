"""Following one person through a crowd, and how often the box is on a stranger."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from kcf_ros import TrackerKCF
from kcf_ros.evaluation.contenders import Ours
from kcf_ros.evaluation.crowds.contenders import play
from kcf_ros.evaluation.crowds.detector import Detector
from kcf_ros.evaluation.datasets.mot import BOX, FRAME, ID, SCORE, Clip
from kcf_ros.evaluation.scoring.long_term import RIGHT_OVERLAP, f_score, precision_and_recall
from kcf_ros.evaluation.scoring.metrics import overlaps
from kcf_ros.tracking.boxes import overlap_matrix
from kcf_ros.tracking.frames import locked

# A person is taken up once clear of others, and well detected.
_MOST_COVERED, _LEAST_SCORE, _LEAST_DETECTED = 0.1, 0.6, 0.7
_LEAST_SECONDS, _SECONDS_AFTER, _MOST_PEOPLE = 1.5, 2.0, 10
_STRANGER_OVERLAP = 0.5


class Person(NamedTuple):
    """Someone's boxes from frame `first` on, with NaN where there is no label."""

    id: int
    first: int
    truth: np.ndarray


def choose_people(clip: Clip) -> list[Person]:
    """Return those who are labelled for longest after a frame with a clear view of them."""
    labels = clip.labels[clip.is_scored]
    firsts: dict[int, int] = {}
    sure = clip.detections[clip.detections[:, SCORE] > _LEAST_SCORE]
    frames = zip(clip.by_frame(labels), clip.by_frame(sure), strict=True)
    for number, (rows, detections) in enumerate(frames):
        is_clear = overlap_matrix(rows[:, BOX], rows[:, BOX]).sum(axis=1) - 1 < _MOST_COVERED
        is_found = (overlap_matrix(rows[:, BOX], detections[:, BOX]) > _LEAST_DETECTED).any(axis=1)
        firsts = {int(id): number for id in rows[is_clear & is_found, ID]} | firsts
    people = []
    for id, first in firsts.items():
        own = labels[(labels[:, ID] == id) & (labels[:, FRAME] >= first)]
        if len(own) >= _LEAST_SECONDS * clip.rate:
            end = min(round(own[:, FRAME].max() + _SECONDS_AFTER * clip.rate) + 1, clip.length)
            truth = np.full((end - first, 4), np.nan)
            truth[own[:, FRAME].astype(int) - first] = own[:, BOX]
            people.append((len(own), Person(id, first, truth)))
    people.sort(key=lambda entry: (-entry[0], entry[1].id))
    return [person for _, person in people[:_MOST_PEOPLE]]


def follow_people(
    clip: Clip, frames: Iterable[np.ndarray], contender: Ours, detector: Detector
) -> dict[str, dict[str, float]]:
    """Follow each chosen person with a tracker of their own, and return their scores."""
    people, arrivals = choose_people(clip), detector.arrivals(clip)
    trackers = {person.id: TrackerKCF.create(**contender.keywords) for person in people}
    rows: dict[int, list[tuple[float, ...]]] = {person.id: [] for person in people}
    for number, frame in enumerate(frames):
        frame = locked(frame.view())  # The trackers then share it, and keep no copies.
        arrival = arrivals.get(number)
        for id, first, truth in people:
            if number == first:
                with suppress(ValueError):  # A box that is refused is never given.
                    trackers[id].init(frame, truth[0], stamp=number / clip.rate)
            elif first < number < first + len(truth) and trackers[id].box is None:
                rows[id].append((np.nan,) * 4 + (False,))
            elif first < number < first + len(truth):
                news = arrival if arrival and arrival.frame >= first else None
                result = play(trackers[id], clip.rate, number, frame, news)
                rows[id].append((*result.box, result.ok))
            elif number == first + len(truth):
                trackers[id].reset()
    return {
        f"{clip.name}-{person.id}": _score(clip, person, np.array(rows[person.id]).reshape(-1, 5))
        for person in people
    }


def score_people(clip: Clip, contenders: Sequence[Ours], detector: Detector) -> dict[str, Any]:
    """Return each tracker's scores for each person of the clip."""
    return {each.name: follow_people(clip, clip.frames(), each, detector) for each in contenders}


def summarise_people(clips: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Return one tracker's means over people, in all and for each clip."""
    people = [scores for clip in clips.values() for scores in clip.values()]
    if not people:
        raise ValueError("No one is both clear of others and well detected for long enough.")
    by_clip = {name: f_score(list(clip.values())) for name, clip in clips.items() if clip}
    return {**f_score(people), "people": len(people), "clips": by_clip}


def _score(clip: Clip, person: Person, rows: np.ndarray) -> dict[str, float]:
    boxes, ok, truth = rows[:, :4], rows[:, 4] > 0, person.truth[1:]
    others = clip.by_frame(clip.labels[clip.is_scored & (clip.labels[:, ID] != person.id)])
    on_stranger = [
        (
            overlap_matrix(boxes[[index]], others[person.first + 1 + index][:, BOX])
            > _STRANGER_OVERLAP
        ).any()
        for index in np.flatnonzero(ok & (overlaps(boxes, truth) <= RIGHT_OVERLAP))
    ]
    return {
        **precision_and_recall(boxes, ok, truth),
        "on_stranger": float(sum(on_stranger) / ok.sum()) if ok.any() else np.nan,
    }
