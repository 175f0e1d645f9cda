"""The one place where a detector's boxes come in."""

from __future__ import annotations

import reprlib
import warnings
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from kcf_ros.tracking.boxes import Box

MAX_DETECTIONS = 2000
_LAYOUT = "Detections are rows of x, y, w, h, then optionally a score, a class and an id"


class Detections(NamedTuple):
    """Boxes as N x 4, with each one's score, class and the detector's own id. None is unknown."""

    boxes: np.ndarray
    scores: np.ndarray
    classes: list[Hashable]
    ids: list[Hashable]

    def only(self, is_kept: np.ndarray) -> Detections:
        """Those for which the mask is true."""
        kept = np.flatnonzero(is_kept).tolist()
        classes, ids = [self.classes[i] for i in kept], [self.ids[i] for i in kept]
        return Detections(self.boxes[kept], self.scores[kept], classes, ids)

    def within(self, bounds: Box) -> Detections:
        """Those that can be tracked in the frame. The others get a warning."""
        x, y, width, height = self.boxes.T
        is_sound = np.isfinite(self.boxes).all(axis=1) & np.isfinite(self.scores)
        with np.errstate(invalid="ignore", over="ignore"):
            is_sound &= (width >= 1) & (x < bounds.width) & (x + width > 0)
            is_sound &= (height >= 1) & (y < bounds.height) & (y + height > 0)
        is_sound &= (width <= 4 * bounds.width) & (height <= 4 * bounds.height)
        if is_sound.all():
            return self
        warnings.warn(
            "Some detections are skipped: they hold NaN or infinity, have no area, or do not fit "
            f"the {bounds.width:g} x {bounds.height:g} frame. {_LAYOUT}, in pixels.",
            RuntimeWarning,
            stacklevel=4,
        )
        return self.only(is_sound)


def checked_detections(given: Any) -> Detections:
    """Read rows, or an object with `.xyxy`, or raise a ValueError that says what is wrong."""
    given = getattr(given, "boxes", given) if hasattr(given, "orig_shape") else given
    has_corners = hasattr(given, "xyxy")
    try:
        rows = given.xyxy if has_corners else given
        if len(rows) > MAX_DETECTIONS:
            raise OverflowError
        return _from_corners(given) if has_corners else _from_rows(_plain(rows))
    except OverflowError:
        raise ValueError(
            f"There are {len(rows)} detections, past the limit of {MAX_DETECTIONS} for a frame, "
            "or one holds a number too large to read."
        ) from None
    except (TypeError, ValueError, KeyError, IndexError):
        raise ValueError(f"{_LAYOUT}, or have .xyxy, not {reprlib.repr(given)}.") from None


def _from_rows(rows: Sequence[Sequence[Any]]) -> Detections:
    rows = [list(row) for row in rows if _is_row(row)]
    padded = [row + [None] * (7 - len(row)) for row in rows]
    return _assembled([row[:4] for row in rows], *([row[i] for row in padded] for i in (4, 5, 6)))


def _is_row(row: Any) -> bool:
    if isinstance(row, str | bytes | dict) or not 4 <= len(row) <= 7:
        raise ValueError
    return True


def _from_corners(given: Any) -> Detections:
    def column(*names: str) -> list[Any]:
        values = (getattr(given, name, None) for name in names)
        return next((_plain(each) for each in values if each is not None), [None] * len(corners))

    corners = np.array(_plain(given.xyxy), float).reshape(len(given.xyxy), 4)
    with np.errstate(invalid="ignore"):
        corners[:, 2:] -= corners[:, :2]
    columns = column("confidence", "conf"), column("class_id", "cls"), column("tracker_id", "id")
    if any(len(each) != len(corners) for each in columns):
        raise ValueError
    return _assembled(corners, *columns)


def _assembled(boxes: Any, scores: list[Any], classes: list[Any], ids: list[Any]) -> Detections:
    return Detections(
        np.array(boxes, float).reshape(len(boxes), 4),
        np.array([1.0 if score is None else score for score in scores], float),
        [label(each) for each in classes],
        [label(each) for each in ids],
    )


def _plain(values: Any) -> Any:
    """Lists in place of NumPy's arrays and PyTorch's tensors."""
    return values.tolist() if hasattr(values, "tolist") else values


def label(value: Any) -> Hashable:
    """A class or an id. Whole numbers become ints, and "", NaN and -1 mean unknown."""
    value = _plain(value)
    hash(value)
    if value != value or value in ("", -1):
        return None
    return int(value) if isinstance(value, float) and value.is_integer() else value
