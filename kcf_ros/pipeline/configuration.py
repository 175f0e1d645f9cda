"""The parameters that the user has given, and the values in effect that follow from them."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from kcf_ros.pipeline.options import AUTO, OPTIONS, PARAMETERS, PRESET, Options
from kcf_ros.tracking.declarations import Setting, suggestion
from kcf_ros.tracking.matching import MATCHING, READING, Matching
from kcf_ros.tracking.multi_tracker import MULTI_PRESET
from kcf_ros.tracking.settings import DEFAULT_PRESET, PRESETS, SETTINGS, resolve


def belongs_to_ros(name: str) -> bool:
    """Whether ROS itself gives every node a parameter of this name."""
    return name.split(".")[0] in ("use_sim_time", "start_type_description_service", "qos_overrides")


class Configuration:
    """An unchanging, valid set of parameters. Tracker settings not given follow the preset."""

    def __init__(self, given: Mapping[str, Any] | None = None) -> None:
        self._given = dict(given or {})
        if self._given.get(PRESET.name) == AUTO:
            del self._given[PRESET.name]
        self.options = Options(**self._keywords(OPTIONS))
        usual = DEFAULT_PRESET if self.options.max_targets == 1 else MULTI_PRESET
        self.preset: str = self._given.get(PRESET.name, usual)
        self._settings = resolve(self.preset, self._keywords(SETTINGS))
        matching = self._keywords(MATCHING).items() - asdict(Matching()).items()
        self._overrides = {**self._keywords(SETTINGS), **dict(sorted(matching))}
        # The node reads detections itself, since it also picks among those that have no track.
        self.overrides = {k: v for k, v in self._overrides.items() if k not in READING}

    def updated(self, changes: Mapping[str, object]) -> Configuration:
        """Return a copy with `changes` (None takes a value back), or raise ValueError."""
        given = dict(self._given)
        for name, value in changes.items():
            if name not in PARAMETERS:
                raise ValueError(f"There is no parameter {name!r}.{suggestion(name, PARAMETERS)}")
            if value is None:
                given.pop(name, None)
            else:
                given[name] = PARAMETERS[name].parse(value)
        return Configuration(given)

    def updated_where_valid(self, changes: Mapping[str, object]) -> tuple[Configuration, list[str]]:
        """Return a copy with the changes that are valid, and why each of the others is not."""
        with suppress(ValueError):  # some values are valid only together
            return self.updated(changes), []
        configuration, refusals = self, []
        for name in sorted(changes, key=lambda name: name != PRESET.name):
            try:
                configuration = configuration.updated({name: changes[name]})
            except ValueError as error:
                refusals.append(str(error))
        return configuration, refusals

    @property
    def tracker_keywords(self) -> dict[str, Any]:
        """What was given of the arguments of `TrackerKCF.create`."""
        return {**self._keywords((PRESET,)), **self._overrides}

    @property
    def values(self) -> dict[str, Any]:
        """The value in effect for every parameter, by name."""
        return {
            PRESET.name: self.preset,
            **{option.name: getattr(self.options, option.keyword) for option in OPTIONS},
            **{setting.name: getattr(self._settings, setting.keyword) for setting in SETTINGS},
        }

    @property
    def summary(self) -> str:
        """The preset's name, with the settings that depart from it."""
        departures = ", ".join(
            f"{each.name}={str(value).lower()}"
            for each in SETTINGS
            if (value := getattr(self._settings, each.keyword))
            != getattr(PRESETS[self.preset], each.keyword)
        )
        return f"{self.preset} (with {departures})" if departures else self.preset

    def _keywords(self, settings: tuple[Setting, ...]) -> dict[str, Any]:
        return {
            each.keyword: self._given[each.name] for each in settings if each.name in self._given
        }
