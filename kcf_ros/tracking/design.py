"""All that a tracker is told when it is made."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from kcf_ros.filters.features import BUILT_IN, Features, from_function
from kcf_ros.tracking.declarations import suggestion
from kcf_ros.tracking.matching import MATCHING_BY_NAME, Matching
from kcf_ros.tracking.settings import PRESET, SETTINGS_BY_NAME, Settings, resolve

OPENCV_PARAMS = (
    "OpenCV's Params have no use here. Give a preset and settings instead, as in "
    'kcf_ros.TrackerKCF.create("fast", padding=2.5), or nothing at all.'
)


class Design(NamedTuple):
    """`features` of None are the compact ones."""

    preset: str
    settings: Settings
    features: Features | None
    matching: Matching


def checked_design(preset: object, keywords: Mapping[str, Any]) -> Design:
    """Read a preset and its overrides, or raise a ValueError that says what is wrong."""
    if "Params" in type(preset).__name__ or keywords.keys() & {"parameters", "params"}:
        raise ValueError(OPENCV_PARAMS)
    overrides, matching, function = {}, {}, None
    for name, value in keywords.items():
        if name == "features" and callable(value):
            function = value
        elif name in MATCHING_BY_NAME:
            matching[MATCHING_BY_NAME[name].keyword] = MATCHING_BY_NAME[name].parse(value)
        elif name in SETTINGS_BY_NAME:
            overrides[name] = value
        else:
            hint = suggestion(name, [*SETTINGS_BY_NAME, *MATCHING_BY_NAME])
            raise ValueError(f"There is no setting {name!r}.{hint}")
    name = PRESET.parse(preset)
    settings = resolve(name, overrides)
    features = from_function(function) if function else BUILT_IN.get(settings.features)
    return Design(name, settings, features, Matching(**matching))
