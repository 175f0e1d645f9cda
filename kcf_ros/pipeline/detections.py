"""Which of a detector's boxes, if any, should start or correct the track."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from kcf_ros import Box
from kcf_ros.pipeline.options import Options


@dataclass(frozen=True)
class Detection:
    """A box to track, with what its sender knows about the object."""

    box: Box
    score: float = 1.0
    class_id: str = ""
    id: str = ""

    def is_wanted(self, options: Options) -> bool:
        """Whether its class is among those to follow. Some detectors put the label in the id."""
        classes = {name.strip().casefold() for name in options.detections_classes.split(",")} - {""}
        label = "" if self.id.isdecimal() else self.id  # a number there counts objects
        return not classes or bool(classes & {self.class_id.casefold(), label.casefold()})


def usable(
    detections: Iterable[Detection], frame_size: tuple[int, int], options: Options
) -> list[Detection]:
    """Return the detections of wanted classes, with a high enough score and a box in the frame."""
    frame = Box(0, 0, *frame_size)
    return [
        each
        for each in detections
        if each.score >= options.detections_min_score
        and each.is_wanted(options)
        and all(map(math.isfinite, each.box))
        and min(each.box.width, each.box.height) >= 1
        and each.box.overlap(frame) > 0
    ]


def explain_unusable(detections: Sequence[Detection], options: Options) -> str:
    """Return why `usable` leaves none of these detections."""
    wanted = [each for each in detections if each.is_wanted(options)]
    if not wanted:
        classes = reprlib.repr(sorted({each.class_id for each in detections}))
        return (
            f"their classes {classes} are not in detections.classes ({options.detections_classes})"
        )
    if not any(each.score >= options.detections_min_score for each in wanted):
        return f"their scores are below detections.min_score ({options.detections_min_score:g})"
    return (
        "their boxes are under a pixel in size, or outside the frame; they must be in pixels, of "
        "the image or of detections.width and detections.height"
    )


def choose_start(detections: list[Detection], options: Options) -> Detection | None:
    """Return the detection to start a new track on."""
    if not options.detections_auto_start:
        return None
    return max(detections, key=lambda each: each.score, default=None)


def choose_correction(
    track: Detection, detections: list[Detection], options: Options
) -> Detection | None:
    """Return the detection of the tracked object, named as the track, if the track has drifted."""
    match = _overlapping(track, detections, options)
    if match is None:
        return None
    learns_class = match.class_id and not track.class_id
    if match.box.overlap(track.box) >= options.detections_good_overlap and not learns_class:
        return None
    return _named_as(track, match)


def choose_recovery(
    track: Detection, detections: list[Detection], options: Options
) -> Detection | None:
    """Return the detection to go on with after a loss; `track.box` is where it was last seen."""
    if not (track.class_id and track.is_wanted(options)):
        # Nothing but its place says that a detection is the same object.
        match = _overlapping(track, detections, options)
        return _named_as(track, match) if match else choose_start(detections, options)
    match = min(
        (each for each in detections if each.class_id == track.class_id),
        key=lambda each: (each.id != track.id, math.dist(each.box.center, track.box.center)),
        default=None,
    )
    return _named_as(track, match) if match else None


def _overlapping(
    track: Detection, detections: list[Detection], options: Options
) -> Detection | None:
    candidates = [
        each
        for each in detections
        if track.class_id in ("", each.class_id)
        and each.box.overlap(track.box) >= options.detections_min_overlap
    ]
    return max(
        candidates,
        key=lambda each: (each.id == track.id, each.box.overlap(track.box)),
        default=None,
    )


def _named_as(track: Detection, match: Detection) -> Detection:
    return replace(match, id=track.id, class_id=track.class_id or match.class_id)
