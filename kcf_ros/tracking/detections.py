"""The one place where a detector's boxes come in."""

from __future__ import annotations

import reprlib
import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kcf_ros.tracking.boxes import Box
from kcf_ros.tracking.classes import is_wanted, label, name_of, named, wanted_classes
from kcf_ros.tracking.detector_results import Columns, is_batch, read_columns
from kcf_ros.tracking.matching import Matching
from kcf_ros.tracking.network_frame import to_image

MAX_DETECTIONS = 2000
_EXTRAS = "then optionally a score, a class and an id"
_LAYOUT = f"Detections are rows of x, y, w, h, {_EXTRAS}"


@dataclass(frozen=True, eq=False)
class Detections:
    """Boxes as N x 4 of x, y, w, h, with each one's score, class and id. None is unknown."""

    boxes: np.ndarray
    scores: np.ndarray
    classes: list[Hashable]
    ids: list[Hashable]

    @classmethod
    def from_xyxy(cls, rows: Any) -> Detections:
        """Read rows of left, top, right, bottom, then optionally a score, a class and an id."""
        with _explained(rows, f"from_xyxy takes rows of left, top, right, bottom, {_EXTRAS}"):
            return _from_rows(rows)._as_sizes()

    def __len__(self) -> int:
        return len(self.boxes)

    def only(self, is_kept: np.ndarray) -> Detections:
        """Those for which the mask is true."""
        kept = np.flatnonzero(is_kept).tolist()
        classes, ids = [self.classes[i] for i in kept], [self.ids[i] for i in kept]
        return Detections(self.boxes[kept], self.scores[kept], classes, ids)

    def as_set(self, matching: Matching, image_size: tuple[float, float]) -> Detections:
        """Those of `detections.classes`, in the pixels of an image of this width and height."""
        found = self
        if wanted := wanted_classes(matching.detections_classes):
            is_kept = [is_wanted((each, name_of(each)), wanted) for each in self.classes]
            found = self.only(np.array(is_kept))
            if self and not found and (cause := _never_wanted(self.classes, wanted)):
                message = f"No detection can be of detections.classes: {cause}."
                warnings.warn(message, RuntimeWarning, stacklevel=5)
        if matching.detections_width or matching.detections_height:
            boxes = [to_image(Box(*row), image_size, matching) for row in found.boxes.tolist()]
            found = replace(found, boxes=np.array(boxes, float).reshape(-1, 4))
        return found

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

    def _as_sizes(self) -> Detections:
        """The same, given that its boxes are corners."""
        with np.errstate(invalid="ignore", over="ignore"):
            self.boxes[:, 2:] -= self.boxes[:, :2]
        return self


def checked_detections(given: Any) -> Detections:
    """Read rows or a detector's results, or raise a ValueError that says what is wrong."""
    if is_batch(given):
        if len(given) > 1:
            raise ValueError(f"These are the results for {len(given)} images. Give those for one.")
        given = given[0]
    libraries = "or the results of ultralytics, supervision or Hugging Face"
    with _explained(given, f"{_LAYOUT}, {libraries}"):
        if isinstance(given, Detections):
            return _assembled(Columns(given.boxes, given.scores, given.classes, None, given.ids))
        columns = read_columns(given)
        return _from_rows(given) if columns is None else _assembled(columns)._as_sizes()


@contextmanager
def _explained(given: Any, expected: str) -> Iterator[None]:
    try:
        yield
    except OverflowError:
        raise ValueError(
            f"The detections are past the limit of {MAX_DETECTIONS} for a frame, or one holds a "
            "number too large to read."
        ) from None
    except (TypeError, ValueError, LookupError, AttributeError):
        raise ValueError(f"{expected}, not {reprlib.repr(given)}.") from None


def _from_rows(given: Any) -> Detections:
    rows = [list(row) for row in _listed(given) if _is_row(row)]
    padded = [row + [None] * (7 - len(row)) for row in rows]
    scores, classes, ids = ([row[i] for row in padded] for i in (4, 5, 6))
    return _assembled(Columns([row[:4] for row in rows], scores, classes, None, ids))


def _is_row(row: Any) -> bool:
    if isinstance(row, str | bytes | dict) or not 4 <= len(row) <= 7:
        raise ValueError
    return True


def _assembled(columns: Columns) -> Detections:
    boxes = _listed(columns.boxes)

    def column(values: Any) -> Sequence[Any]:
        if values is not None and len(values) != len(boxes):
            raise ValueError
        return [None] * len(boxes) if values is None else _listed(values)

    classes, names = column(columns.classes), columns.names
    names = [names.get(each) for each in classes] if isinstance(names, Mapping) else column(names)
    return Detections(
        np.array(boxes, float).reshape(len(boxes), 4),
        np.array([1.0 if score is None else score for score in column(columns.scores)], float),
        [named(*each) for each in zip(classes, names, strict=True)],
        [label(each) for each in column(columns.ids)],
    )


def _listed(values: Any) -> Sequence[Any]:
    """Lists in place of NumPy's arrays and PyTorch's tensors."""
    if len(values) > MAX_DETECTIONS:
        raise OverflowError
    return values.tolist() if hasattr(values, "tolist") else values


def _never_wanted(classes: Sequence[Hashable], wanted: set[str]) -> str:
    """Why no class of this detector can match. Seeing only other things is normal."""
    words = {str(word) for each in classes for word in (each, name_of(each)) if word is not None}
    if not words:
        return "they have no class"
    if {word.isdecimal() for word in words} & {word.isdecimal() for word in wanted}:
        return ""
    kind = "numbers" if words.pop().isdecimal() else "names"
    return f"their classes are only {kind}, so give it {kind}"
