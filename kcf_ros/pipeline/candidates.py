"""Detected objects that have no track of the node's: to be picked from, or clicked on."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from kcf_ros import MultiTrackerKCF, Track
from kcf_ros.pipeline.detections import Detection, Run, as_rows, sound
from kcf_ros.pipeline.history import CameraFrame, CameraHistory
from kcf_ros.pipeline.options import Options
from kcf_ros.pipeline.report import Report

MOST_CANDIDATES = 40
MOST_STEPS = 10  # frames that are looked at on the way from one frame to a later one
LIFETIME = 3.0  # seconds for which a run of the detector says what is there
SAME_OBJECT = 0.3  # an overlap


class Candidate(NamedTuple):
    """An object of the last run, and where it has got to since."""

    detection: Detection
    report: Report


class _Scout:
    """A tracker that is brought forward only when it is asked, and keeps no frames."""

    def __init__(self, history: CameraHistory, min_score: float) -> None:
        self.frame: CameraFrame | None = None
        self._history = history
        self._tracker = MultiTrackerKCF.create(
            max_targets=MOST_CANDIDATES, detections_min_score=min_score, history_seconds=0
        )

    def go_to(self, frame: CameraFrame, detections: Sequence[Detection] | None) -> list[Track]:
        """Return the tracks in sight on this frame, which is a later one."""
        if self.frame is not frame:
            after = self._history.after(self.frame) if self.frame else []
            between = [each for each in after if each.number < frame.number]
            stride = len(between) // MOST_STEPS + 1
            for each in between[stride - 1 :: stride]:
                self._tracker.track(each.image, stamp=each.position)
            rows = None if detections is None else as_rows(detections)
            self._tracker.track(frame.image, rows, frame.position)
            self.frame = frame
        elif detections is not None:
            self._tracker.correct(as_rows(detections), frame.position)
        return [each for each in self._tracker.tracks if each.ok]


class Candidates:
    """`run` is the detector's last. Objects are confirmed only while someone is to be picked."""

    def __init__(self, history: CameraHistory) -> None:
        self.run: Run | None = None
        self._history = history
        self._usable: list[Detection] = []
        self._judge: _Scout | None = None  # goes from run to run
        self._confirmed: dict[int, Detection] = {}  # by the judge's ids, oldest first
        self._carrier: tuple[_Scout, dict[int, Detection]] | None = None  # goes on from the run

    def add(self, run: Run, options: Options, confirms: bool) -> set[str]:
        """Take a run of the detector, unless a later one has come. Return warnings of bad boxes."""
        if self.run and run.frame.number < self.run.frame.number:
            return set()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = sound(run.detections, run.frame.size)[:MOST_CANDIDATES]
        self.run, self._carrier, self._confirmed = run, None, {}
        self._usable = [each for each in found if each.score >= options.detections_min_score]
        if confirms:
            self._judge = self._judge or _Scout(self._history, options.detections_min_score)
            tracks = self._judge.go_to(run.frame, found)
            self._confirmed = _paired([each for each in tracks if each.confirmed], self._usable)
        else:
            self._judge = None
        return {str(each.message) for each in caught}

    def forget_confirmed(self) -> None:
        """Have every object confirmed anew."""
        self._judge, self._confirmed = None, {}

    def clear(self) -> None:
        """Forget what has been detected."""
        self.run = self._judge = self._carrier = None
        self._usable, self._confirmed = [], {}

    def detected(self, frame: CameraFrame) -> list[Detection]:
        """The last run's boxes, unless that is too long before this frame."""
        is_recent = self.run and frame.position - self.run.frame.position <= LIFETIME
        return self._usable if is_recent else []

    def on(self, frame: CameraFrame) -> list[Candidate]:
        """Those in sight on this frame, or on the run's own if that is later."""
        if self.run is None or not self.detected(frame):
            return []
        at = self._carrier[0].frame if self._carrier else None
        if self._carrier is None or (at and at.number > frame.number):
            scout, sure = _Scout(self._history, 0), [replace(e, score=1.0) for e in self._usable]
            self._carrier = scout, _paired(scout.go_to(self.run.frame, sure), self._usable)
        scout, detections = self._carrier
        frame = max(frame, self.run.frame, key=lambda each: each.number)
        return [
            Candidate(detections[each.id], Report.of(each, frame, each.class_id, ""))
            for each in scout.go_to(frame, None)
            if each.id in detections
        ]

    def confirmed_on(self, frame: CameraFrame) -> list[Candidate]:
        """Those of them that earlier runs saw too, oldest first, with ids that last."""
        present = self.on(frame) if self._confirmed else []
        return [
            Candidate(detection, replace(report, id=f"candidate {number}"))
            for number, confirmed in self._confirmed.items()
            for detection, report in present
            if detection is confirmed
        ]


def _paired(tracks: Sequence[Track], detections: Sequence[Detection]) -> dict[int, Detection]:
    """The detection that each track is on, by the track's id."""
    pairs = {}
    for track in tracks if detections else ():
        overlaps = [track.box.overlap(each.box) for each in detections]
        if max(overlaps) >= SAME_OBJECT:
            pairs[track.id] = detections[overlaps.index(max(overlaps))]
    return pairs
