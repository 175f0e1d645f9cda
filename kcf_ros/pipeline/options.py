"""The node's own settings. With the tracker's, they make up its ROS parameters."""

from __future__ import annotations

from dataclasses import dataclass, fields

from kcf_ros.tracking.declarations import Setting, declare
from kcf_ros.tracking.settings import PRESET, SETTINGS


@dataclass(frozen=True)
class Options:
    """The values that the node runs with, apart from the tracker's."""

    image_transport: str = declare(
        "image_transport",
        "raw",
        "Whether frames come from image or from image/compressed.",
        *("raw", "compressed"),
    )
    image_reliability: str = declare(
        "image_reliability",
        "auto",
        "Reliability of the image subscription; auto follows the camera's.",
        *("auto", "reliable", "best_effort"),
    )
    image_timeout: float = declare(
        "image_timeout", 3.0, "Seconds without a frame before the node warns.", 0.1, 3600
    )
    image_startup: float = declare(
        "image_startup", 0.0, "Seconds more that the camera may take for its first frame.", 0, 3600
    )
    image_rectified: str = declare(
        "image_rectified",
        "auto",
        "Whether the lens's distortion is already undone; auto goes by the topic's name.",
        *("auto", "true", "false"),
    )
    history_seconds: float = declare(
        "history.seconds", 2.0, "How long frames are kept for boxes that arrive late.", 0, 60
    )
    history_megabytes: int = declare(
        "history.megabytes", 400, "The most memory that kept frames may take.", 1, 16000
    )
    click_timeout: float = declare(
        "click.timeout", 5.0, "Seconds that a first corner click waits for the second.", 0.1, 600
    )
    detections_classes: str = declare(
        "detections.classes", "", "The classes to follow, with commas between; empty means any."
    )
    detections_min_score: float = declare(
        "detections.min_score", 0.5, "Detections with a lower score are ignored.", 0, 1
    )
    detections_auto_start: bool = declare(
        "detections.auto_start", True, "Whether a detection may start a track on a new object."
    )
    detections_min_overlap: float = declare(
        "detections.min_overlap",
        0.3,
        "A detection that overlaps the track less (IoU) is another object.",
        *(0.01, 1),
    )
    detections_good_overlap: float = declare(
        "detections.good_overlap",
        0.85,
        "A track that overlaps its detection this much (IoU) is left as it is.",
        *(0, 1),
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
    detections_timeout: float = declare(
        "detections.timeout",
        5.0,
        "Seconds without a message from the detector before the node warns.",
        *(0.1, 86400),
    )
    depth_tolerance: float = declare(
        "depth.tolerance", 0.05, "Seconds by which depth and image stamps may differ.", 0, 10
    )


OPTIONS: tuple[Setting, ...] = tuple(entry.metadata["setting"] for entry in fields(Options))
PARAMETERS: dict[str, Setting] = {
    setting.name: setting for setting in (PRESET, *OPTIONS, *SETTINGS)
}
