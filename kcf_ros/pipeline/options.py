"""The node's own settings. With the tracker's, they make up its ROS parameters."""

from __future__ import annotations

from dataclasses import dataclass, fields

from kcf_ros.tracking.declarations import Setting, declare
from kcf_ros.tracking.matching import MAX_TARGETS, Matching
from kcf_ros.tracking.multi_tracker import MULTI_PRESET
from kcf_ros.tracking.settings import DEFAULT_PRESET, PRESETS, SETTINGS

AUTO = "auto"
PRESET = Setting(
    "preset",
    str,
    f"The tracker to run; {AUTO} is {DEFAULT_PRESET} for one target and {MULTI_PRESET} for many. "
    "Settings that are not given follow it.",
    choices=(AUTO, *PRESETS),
)


@dataclass(frozen=True)
class Options(Matching):
    """The values that the node runs with, apart from those that follow the preset."""

    max_targets: int = declare(
        "max_targets",
        1,
        "The most targets at once. With 1 a new box replaces the target; with more it adds one.",
        *(1, MAX_TARGETS),
    )
    follow_id: str = declare(
        "follow_id",
        "",
        "The id of the track that the single-target topics describe; empty lets one be picked.",
    )
    follow_choose: str = declare(
        "follow.choose",
        "oldest",
        "How a confirmed target is picked while none is followed.",
        *("oldest", "nearest", "largest", "central", "none"),
    )
    follow_replace_after: float = declare(
        "follow.replace_after",
        0.0,
        "Seconds lost after which another target may be picked; 0 means never.",
        *(0, 86400),
    )
    target_images: str = declare(
        "target_images", "", "A picture, or a folder of them, of a target to look for and follow."
    )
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
    field_of_view: float = declare(
        "field_of_view",
        0.0,
        "Degrees across the picture, for a camera with no calibration; 0 means unknown.",
        *(0, 179),
    )
    click_timeout: float = declare(
        "click.timeout", 5.0, "Seconds that a first corner click waits for the second.", 0.1, 600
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
    target_height: float = declare(
        "target_height",
        0.0,
        "The target's real height in metres, for a distance without depth; 0 means unknown.",
        *(0, 1000),
    )
    target_frame: str = declare(
        "target_frame", "", "The name of a TF frame to send for the target; empty means none."
    )
    fixed_frame: str = declare(
        "fixed_frame",
        "",
        "A TF frame that stands still, such as odom, to track the target in; empty means none.",
    )
    autostart: bool = declare(
        "autostart", True, "Whether the node starts active, or waits for a lifecycle manager."
    )


OPTIONS: tuple[Setting, ...] = tuple(
    sorted(
        (entry.metadata["setting"] for entry in fields(Options)),
        key=lambda setting: setting.name.rpartition(".")[0],  # each group together
    )
)
PARAMETERS: dict[str, Setting] = {
    setting.name: setting for setting in (PRESET, *OPTIONS, *SETTINGS)
}
