"""Every tracker setting and preset. Keywords, ROS parameters and the YAML file follow from here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

from kcf_ros.tracking.setting import Setting, declare, suggestion


@dataclass(frozen=True)
class Settings:
    """The values that a tracker runs with. The defaults are the paper's KCF on HOG."""

    features: str = declare(
        "filter.features", "hog", "What the filter sees: gradients, or grey pixels.", "hog", "raw"
    )
    solver: str = declare(
        "filter.solver",
        "dual",
        "How a filter with the linear kernel is trained. Other kernels always use the dual.",
        *("dual", "primal"),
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
        "filter.padding", 1.5, "The search window is (1 + padding) times the box.", 0.1, 6
    )
    regularization: float = declare(
        "filter.regularization", 1e-4, "The ridge penalty, lambda.", 1e-10, 100
    )
    adaptation_rate: float = declare(
        "filter.adaptation_rate", 0.02, "Share of the model that each frame replaces.", 0, 1
    )


SETTINGS: tuple[Setting, ...] = tuple(entry.metadata["setting"] for entry in fields(Settings))

_RAW = Settings(features="raw", sigma=0.2, polynomial_degree=7, adaptation_rate=0.075)
PRESETS: dict[str, Settings] = {
    "robust": Settings(),
    "fast": Settings(),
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

_BY_NAME = {key: setting for setting in SETTINGS for key in (setting.keyword, setting.name)}


def resolve(preset: str, overrides: Mapping[str, object]) -> Settings:
    """Return the preset with `overrides` (by keyword or dotted name), or raise ValueError."""
    values = {}
    for name, value in overrides.items():
        if name not in _BY_NAME:
            raise ValueError(f"There is no setting {name!r}.{suggestion(name, _BY_NAME)}")
        values[_BY_NAME[name].keyword] = _BY_NAME[name].parse(value)
    return replace(PRESETS[PRESET.parse(preset)], **values)
