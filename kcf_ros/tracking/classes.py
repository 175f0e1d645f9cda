"""A detector's classes, which are numbers, names or both, and which of them are wanted."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any


class NamedClass(int):
    """A class's number, which takes its name along."""

    name: str


def label(value: Any) -> Hashable:
    """A class or an id. Whole numbers become ints, and "", NaN and -1 mean unknown."""
    value = value.tolist() if hasattr(value, "tolist") else value
    hash(value)
    if value != value or value in ("", -1):
        return None
    return int(value) if isinstance(value, float) and value.is_integer() else value


def named(number: Any, name: Any) -> Hashable:
    """The class with this number and this name, of which either may be unknown."""
    number, name = label(number), label(name)
    if name is None or not isinstance(number, int):
        return name if number is None else number
    both = NamedClass(number)
    both.name = str(name)
    return both


def id_of(given: Hashable) -> Hashable:
    """A class as users get it: its number, if it has one."""
    return int(given) if isinstance(given, NamedClass) else given


def name_of(given: Hashable) -> str | None:
    """A class's name, if it has one."""
    return given.name if isinstance(given, NamedClass) else given if type(given) is str else None


def wanted_classes(setting: str) -> set[str]:
    """The words in `detections.classes`."""
    return {word.strip().casefold() for word in setting.split(",")} - {""}


def is_wanted(called: Iterable[Hashable], wanted: set[str]) -> bool:
    """Whether an object that is called by these numbers and names is to be followed."""
    return not wanted or any(str(each).casefold() in wanted for each in called if each is not None)
