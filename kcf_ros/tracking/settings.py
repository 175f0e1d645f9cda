"""Every tracker setting and preset. Keywords, ROS parameters and the YAML file follow from here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

from kcf_ros.tracking.declarations import Setting, declare, suggestion


@dataclass(frozen=True)
class Settings:
    """The values that a tracker runs with. The defaults are the paper's KCF on HOG."""

    features: str = declare(
        "filter.features",
        "hog",
        "What the filter sees: the paper's HOG, grey pixels, or a few harmonics with colour.",
        *("hog", "raw", "compact"),
    )
    solver: str = declare(
        "filter.solver",
        "dual",
        "How a filter with the linear kernel is trained. Other kernels always use the dual.",
        *("dual", "primal", "masked"),
    )
    kernel: str = declare(
        "filter.kernel",
        "gaussian",
        "How patches are compared.",
        *("gaussian", "polynomial", "linear", "intersection", "chi_squared", "hellinger"),
    )
    sigma: float = declare("filter.sigma", 0.5, "Bandwidth of the Gaussian kernel.", 0.01, 100)
    polynomial_offset: float = declare(
        "filter.polynomial_offset", 1.0, "The a in the polynomial kernel (x . z + a) ^ b.", 0, 10
    )
    polynomial_degree: int = declare(
        "filter.polynomial_degree", 9, "The b in the polynomial kernel.", 1, 15
    )
    label_bandwidth: float = declare(
        "filter.label_bandwidth", 0.1, "Width of the wanted peak, as a share of the box.", 0.01, 1
    )
    padding: float = declare(
        "filter.padding",
        1.5,
        "The search window is (1 + padding) times the box. A larger one follows faster moves, "
        "but sees the target in less detail.",
        *(0.1, 10),
    )
    regularization: float = declare(
        "filter.regularization", 1e-4, "The ridge penalty, lambda.", 1e-10, 100
    )
    adaptation_rate: float = declare(
        "filter.adaptation_rate",
        0.02,
        "How fast the model learns. More follows changes of look sooner, and drifts sooner.",
        *(0, 1),
    )
    template_cells: int = declare(
        "filter.template_cells",
        30,
        "Side of the resampled window, in cells of 4 pixels. Time grows with its square. "
        "The paper's presets do not resample.",
        *(12, 64),
    )
    train_every: int = declare(
        "filter.train_every",
        1,
        "Learn from one frame in this many, or twice as often from poor matches. After a clear "
        "match, the others only place the box. More is quicker.",
        1,
        30,
    )
    scale_enabled: bool = declare("scale.enabled", False, "Follow the target's size.")
    scale_step: float = declare(
        "scale.step", 1.03, "The most that the size can change in a frame, as a factor.", 1.005, 1.2
    )
    scale_rotation: bool = declare(
        "scale.rotation", False, "Follow the target as it turns in the picture."
    )
    scale_aspect: bool = declare(
        "scale.aspect", False, "Follow width and height apart, for a target that changes shape."
    )
    scale_audit: bool = declare(
        "scale.audit",
        False,
        "Keep earlier looks of the target, to know it again after it was lost.",
    )
    colour_weight: float = declare(
        "colour.weight",
        0.0,
        "How much colour histograms count beside the filter; 0 ignores colour. More holds a "
        "deforming target, less suits changing light.",
        *(0, 2),
    )
    motion_wide_search: bool = declare(
        "motion.wide_search",
        False,
        "Follow the camera's motion, and search several sizes around when the match is weak.",
    )
    loss_enabled: bool = declare("loss.enabled", False, "Report the target lost when it is unseen.")
    loss_threshold: float = declare(
        "loss.threshold",
        0.06,
        "A match less likely than this is a miss. More reports a loss sooner, and more often.",
        *(0.001, 0.999),
    )
    loss_frames: int = declare(
        "loss.frames",
        3,
        "Misses in a row that make a loss. One is enough if the camera has turned to another "
        "scene. Behind another track, the confidence decides.",
        *(1, 1000),
    )
    loss_timeout: int = declare(
        "loss.timeout", 0, "Go idle after this many lost frames; 0 is never.", 0, 1_000_000
    )
    recovery_enabled: bool = declare(
        "recovery.enabled", False, "While lost, search the whole frame and not only the last place."
    )
    recovery_threshold: float = declare(
        "recovery.threshold",
        0.85,
        "How likely a match must be, at even prior odds and over two or more frames, for a lost "
        "track to resume.",
        *(0.001, 0.999),
    )
    recovery_tiles: int = declare(
        "recovery.tiles",
        4,
        "Parts of the frame searched on each lost frame. More finds sooner, in slower updates.",
        *(1, 64),
    )
    recovery_look_alikes: bool = declare(
        "recovery.look_alikes", False, "Keep watch on look-alikes, so as not to resume on one."
    )
    motion_weight: float = declare(
        "motion.weight",
        0.0,
        "How much it counts that a thing moves against the scenery, if the target has been doing "
        "so; 0 ignores that. More keeps the box off the scenery, less off other moving things.",
        *(0, 2),
    )
    scale_outline: bool = declare(
        "scale.outline",
        False,
        "As the target's look changes, fit each side of the box to its colours. "
        "It needs scale.enabled and a colour.weight, and rests while a detector gives the sides.",
    )
    recovery_second_opinion: bool = declare(
        "recovery.second_opinion",
        False,
        "While the confidence is low, search the frame for the target as it last surely looked, "
        "in slower updates. It needs recovery.enabled.",
    )

    def __post_init__(self) -> None:
        if self.kernel in ("intersection", "chi_squared", "hellinger") and self.features != "hog":
            raise ValueError(
                f"filter.kernel {self.kernel} needs features with no negative value, "
                f"so filter.features must be hog, not {self.features}."
            )

    @property
    def adds_to_paper(self) -> bool:
        """Whether any part is on that the paper's tracker does not have."""
        return bool(
            self.features == "compact"
            or self.solver == "masked"
            or self.train_every > 1
            or self.scale_enabled
            or self.scale_rotation
            or self.scale_aspect
            or self.scale_audit
            or self.colour_weight
            or self.motion_wide_search
            or self.motion_weight
            or self.loss_enabled
        )


SETTINGS: tuple[Setting, ...] = tuple(entry.metadata["setting"] for entry in fields(Settings))

_ROBUST = Settings(
    features="compact",
    solver="masked",
    kernel="linear",
    label_bandwidth=0.105,
    padding=2.3,
    template_cells=24,
    regularization=0.006,
    scale_enabled=True,
    scale_rotation=True,
    scale_audit=True,
    scale_outline=True,
    colour_weight=0.28,
    train_every=2,
    adaptation_rate=0.02,
    motion_weight=0.4,
    scale_step=1.035,
    loss_threshold=0.05,
    recovery_tiles=8,
    motion_wide_search=True,
    loss_enabled=True,
    recovery_enabled=True,
    recovery_look_alikes=True,
    recovery_second_opinion=True,
)
_RAW = Settings(features="raw", sigma=0.2, polynomial_degree=7, adaptation_rate=0.075)
PRESETS: dict[str, Settings] = {
    "robust": _ROBUST,
    "fast": replace(
        _ROBUST,
        padding=2.6,
        template_cells=20,
        label_bandwidth=0.11,
        train_every=10,
        adaptation_rate=0.016,
        colour_weight=0.22,
        scale_rotation=False,
        scale_audit=False,
        motion_wide_search=False,
        regularization=0.014,
        motion_weight=0.6,
        scale_step=1.04,
        loss_threshold=0.06,
        recovery_threshold=0.94,
        recovery_tiles=1,
        recovery_look_alikes=False,
        recovery_second_opinion=False,
    ),
    "kcf": Settings(),
    "dcf": Settings(kernel="linear"),
    "kcf_raw": _RAW,
    "dcf_raw": replace(_RAW, kernel="linear"),
    "mosse": replace(_RAW, kernel="linear", solver="primal"),
}
DEFAULT_PRESET = "robust"
PRESET = Setting(
    "preset", str, "The tracker to run. Settings that are not given follow it.", choices=(*PRESETS,)
)

SETTINGS_BY_NAME = {key: setting for setting in SETTINGS for key in (setting.keyword, setting.name)}


def resolve(preset: str, overrides: Mapping[str, object]) -> Settings:
    """Return the preset with `overrides` (by keyword or dotted name), or raise ValueError."""
    values = {}
    for name, value in overrides.items():
        if name not in SETTINGS_BY_NAME:
            raise ValueError(f"There is no setting {name!r}.{suggestion(name, SETTINGS_BY_NAME)}")
        values[SETTINGS_BY_NAME[name].keyword] = SETTINGS_BY_NAME[name].parse(value)
    return replace(PRESETS[PRESET.parse(preset)], **values)
