"""How a setting is declared, and how the values that people type are read."""

from __future__ import annotations

import difflib
import math
import numbers
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Setting:
    """One named value: a bool, an int, a float, or text (free, or one of `choices`)."""

    name: str
    kind: type
    description: str
    minimum: float = -math.inf
    maximum: float = math.inf
    choices: tuple[str, ...] = ()

    @property
    def keyword(self) -> str:
        """The Python keyword: `sigma` for `filter.sigma`, `scale_enabled` for `scale.enabled`."""
        return self.name.removeprefix("filter.").replace(".", "_")

    @property
    def allowed(self) -> str:
        """The accepted values, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.kind is bool:
            return "true or false"
        if self.kind is str:
            return "text"
        noun = "a whole number" if self.kind is int else "a number"
        return f"{noun} from {self.minimum:.10g} to {self.maximum:.10g}"

    def parse(self, value: object) -> Any:
        """Return the value meant (`"1e-4"`, `2` for 2.0, `"Gaussian"`), or raise ValueError."""
        parsed = self._convert(value)
        if parsed is None:
            hint = suggestion(str(value), self.choices)
            raise ValueError(f"{self.name} must be {self.allowed}, not {value!r}.{hint}")
        return parsed

    def _convert(self, value: object) -> object:
        word = str(value).strip().lower()
        if self.choices:
            word = word.replace("-", "_")
            return word if word in self.choices else None
        if self.kind is bool:
            return {**_TRUTH, "1": True, "0": False}.get(word)
        if self.kind is str:
            # Free text is an id or classes, which people also give as a number or a list.
            is_list = isinstance(value, Collection) and not isinstance(value, (str, bytes, dict))
            items = list(value) if is_list else [value]  # type: ignore[call-overload]
            is_text = all(isinstance(item, (str, numbers.Integral)) for item in items)
            return ", ".join(map(str, items)) if is_text else None
        if isinstance(value, bool) or not isinstance(value, (str, numbers.Real)):
            return None
        try:
            number = float(value)
        except (ValueError, OverflowError):
            return None
        if not (math.isfinite(number) and self.minimum <= number <= self.maximum):
            return None
        if self.kind is int:
            return int(number) if number.is_integer() else None
        return number


def declare(name: str, default: Any, description: str, *limits: Any) -> Any:
    """Declare a field with its choices (text) or its minimum and maximum (numbers)."""
    if isinstance(default, str):
        setting = Setting(name, str, description, choices=limits)
    else:
        setting = Setting(name, type(default), description, *limits)
    return field(default=default, metadata={"setting": setting})


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for the known word nearest to `word`, or nothing."""
    # More than half must match: short words share two letters of four by chance.
    nearest = difflib.get_close_matches(word.lower(), list(known), n=1, cutoff=0.51)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""
