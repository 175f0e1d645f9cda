"""Every tracker setting and preset. Keywords, ROS parameters and the YAML file follow from here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from kcf_ros.tracking.setting import Setting, suggestion


def _declare(name: str, default: Any, description: str, *limits: Any) -> Any:
    """Declare a field with its choices (text) or its minimum and maximum (numbers)."""
    if isinstance(default, str):
        setting = Setting(name, str, description, choices=limits)
    else:
        setting = Setting(name, type(default), description, *limits)
    return field(default=default, metadata={"setting": setting})


@dataclass(frozen=True)
class Settings:
    """The values that a tracker runs with. The defaults are the paper's KCF on HOG."""

    kernel: str = _declare(
        "filter.kernel",
        "gaussian",
        "How patches are compared.",
        *("gaussian", "polynomial", "linear", "intersection", "chi_squared", "hellinger"),
    )
    sigma: float = _declare("filter.sigma", 0.5, "Bandwidth of the Gaussian kernel.", 0.01, 100)
    padding: float = _declare(
        "filter.padding", 1.5, "The search window is (1 + padding) times the box.", 0.1, 6
    )
    regularization: float = _declare(
        "filter.regularization", 1e-4, "The ridge penalty, lambda.", 1e-10, 100
    )
    adaptation_rate: float = _declare(
        "filter.adaptation_rate", 0.02, "Share of the model that each frame replaces.", 0, 1
    )


SETTINGS: tuple[Setting, ...] = tuple(entry.metadata["setting"] for entry in fields(Settings))

PRESETS: dict[str, Settings] = {
    name: Settings() for name in ("robust", "fast", "kcf", "dcf", "kcf_raw", "dcf_raw", "mosse")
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
