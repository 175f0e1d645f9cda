"""The settings that say how detections are used."""

from __future__ import annotations

from dataclasses import dataclass, fields

from kcf_ros.tracking.declarations import Setting, declare

MAX_TARGETS = 1000


@dataclass(frozen=True)
class Matching:
    """They hold for one target and for many, under any preset."""

    detections_min_score: float = declare(
        "detections.min_score",
        0.5,
        "A detection with a lower score starts no track. It may continue one that it overlaps.",
        *(0, 1),
    )
    detections_auto_start: bool = declare(
        "detections.auto_start", True, "Whether a detection may start a track on a new object."
    )
    detections_min_overlap: float = declare(
        "detections.min_overlap",
        0.3,
        "A detection that overlaps a track in clear sight less (IoU) is another object.",
        *(0.01, 1),
    )
    detections_good_overlap: float = declare(
        "detections.good_overlap",
        0.85,
        "A track in sight that overlaps its detection this much (IoU) is not trained on it.",
        *(0, 1),
    )
    detections_patience: float = declare(
        "detections.patience",
        1.0,
        "About how many seconds a track goes on while the detector fails to confirm it.",
        *(0.05, 3600),
    )
    detections_memory: float = declare(
        "detections.memory",
        6.0,
        "Seconds for which a lost track that the detector started may resume with its id.",
        *(0, 3600),
    )
    detections_classes: str = declare(
        "detections.classes", "", "The classes to follow, with commas between; empty means any."
    )
    detections_width: int = declare(
        "detections.width",
        0,
        "The width of the frame that a detector's boxes are in; 0 means the image itself.",
        *(0, 16384),
    )
    detections_height: int = declare(
        "detections.height", 0, "That frame's height; with only one side, it is square.", 0, 16384
    )
    detections_fit: str = declare(
        "detections.fit",
        "stretch",
        "How the detector fits the image to that frame; pad and crop keep it in the middle.",
        *("stretch", "pad", "pad_bottom_right", "crop"),
    )
    history_seconds: float = declare(
        "history.seconds", 2.0, "How long frames are kept for boxes that arrive late.", 0, 60
    )
    history_megabytes: int = declare(
        "history.megabytes", 400, "The most memory that kept frames may take.", 1, 16000
    )


MATCHING: tuple[Setting, ...] = tuple(entry.metadata["setting"] for entry in fields(Matching))
# Those that say how to read one detector's output, and so hold for no other's.
READING = ("detections_classes", "detections_width", "detections_height", "detections_fit")
MATCHING_BY_NAME = {key: each for each in MATCHING for key in (each.keyword, each.name)}
