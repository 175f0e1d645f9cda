"""The results of other libraries, known by their shape so that none has to be imported."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

_CORNERS = ("xmin", "ymin", "xmax", "ymax")


class Columns(NamedTuple):
    """Lists, arrays or tensors with an entry for each box, or None."""

    boxes: Any
    scores: Any = None
    classes: Any = None
    names: Any = None  # or a mapping from the classes
    ids: Any = None


def is_batch(given: Any) -> bool:
    """Whether it is a list with a result for each image, as a model gives even for one."""
    return _starts_list(given) and (_is_object(given[0]) or _has_key(given[0], "boxes"))


def read_columns(given: Any) -> Columns | None:
    """The columns of one image's result, with corners for boxes, or None if it is unknown."""
    if _starts_list(given) and _has_key(given[0], "box"):  # Hugging Face's pipelines
        corners = [[each["box"][key] for key in _CORNERS] for each in given]
        return Columns(corners, *([each[key] for each in given] for key in ("score", "label")))
    if _has_key(given, "boxes"):  # its post_process_object_detection, and torchvision
        return Columns(*(given.get(key) for key in ("boxes", "scores", "labels", "text_labels")))
    if not _is_object(given):
        return None
    if hasattr(given, "xyxy"):
        data = getattr(given, "data", None)  # supervision's is a dict
        names = data.get("class_name") if isinstance(data, Mapping) else None
    else:  # ultralytics' Results, in which an oriented box's xyxy are its bounds
        given, names = _first(given, "boxes", "obb"), _first(given, "names")
    scores, classes = _first(given, "confidence", "conf"), _first(given, "class_id", "cls")
    return Columns(given.xyxy, scores, classes, names, _first(given, "tracker_id", "id"))


def _starts_list(given: Any) -> bool:
    return isinstance(given, list | tuple) and len(given) > 0


def _is_object(given: Any) -> bool:
    return hasattr(given, "xyxy") or hasattr(given, "orig_shape")


def _has_key(given: Any, key: str) -> bool:
    return isinstance(given, Mapping) and key in given


def _first(given: Any, *names: str) -> Any:
    values = (getattr(given, name, None) for name in names)
    return next((each for each in values if each is not None), None)
