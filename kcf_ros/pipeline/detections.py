"""A detector's boxes, on their way from a message to the tracker."""

from __future__ import annotations

import reprlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

from kcf_ros import Box
from kcf_ros.pipeline.history import CameraFrame
from kcf_ros.pipeline.options import Options
from kcf_ros.tracking.classes import is_wanted, wanted_classes
from kcf_ros.tracking.detections import checked_detections


@dataclass(frozen=True)
class Detection:
    """A box to track, with what its sender knows about the object."""

    box: Box
    score: float = 1.0
    class_id: str = ""
    id: str = ""

    @property
    def object_id(self) -> str:
        """The id, unless it is the class's name or number, which some detectors put there."""
        names_class = not any(map(str.isdecimal, self.id)) and self.class_id.isdecimal()
        return "" if names_class or self.id.casefold() == self.class_id.casefold() else self.id

    def is_wanted(self, options: Options) -> bool:
        """Whether its class is among those to follow. Some detectors put the label in the id."""
        label = "" if self.id.isdecimal() else self.id  # a number there counts objects
        return is_wanted((self.class_id, label), wanted_classes(options.detections_classes))


class Run(NamedTuple):
    """A detector's boxes for one frame."""

    frame: CameraFrame
    detections: Sequence[Detection]


def as_rows(detections: Sequence[Detection]) -> list[tuple[Any, ...]]:
    """Return the rows that the trackers take. An id that several boxes share tells nothing."""
    ids = [each.object_id for each in detections]
    uses = Counter(ids)
    return [
        (*each.box, each.score, each.class_id, id if uses[id] == 1 else "")
        for each, id in zip(detections, ids, strict=True)
    ]


def sound(detections: Sequence[Detection], frame_size: tuple[int, int]) -> list[Detection]:
    """Return those that can be tracked in the frame, best first. The others get a warning."""
    numbered = [(*each.box, each.score, None, index) for index, each in enumerate(detections)]
    kept = checked_detections(numbered).within(Box(0, 0, *frame_size)).ids
    return sorted((detections[cast(int, index)] for index in kept), key=lambda each: -each.score)


def explain_unusable(detections: Sequence[Detection], options: Options) -> str:
    """Return why none of these detections can start a track."""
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
