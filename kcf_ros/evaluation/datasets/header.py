"""What the names in a table's header mean."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

# Each role's spellings, in lower case and without punctuation. Of two columns the earlier
# spelling wins. {0} is an axis, and {1} its edge.
_LOW = "{1} {0}{1} {0}min min{0} {0}tl tl{0} topleft{0} {0}topleft {0}start start{0} {0}0 {0}1"
_HIGH = "{1} {0}{1} {0}max max{0} {0}br br{0} bottomright{0} {0}bottomright {0}end end{0} {0}2 {0}1"
_CENTRE = "c{0} {0}c {0}center {0}centre center{0} centre{0} centroid{0} {0}mid mid{0}"
_SPELLINGS = {
    "frame": "frame(id|idx|index|no|nr|num|number)? (image|img)(id|idx|index)?",
    "id": "(track|tracker|object|obj|target)id id",
    "left": _LOW.format("x", "left"),
    "top": _LOW.format("y", "top"),
    "right": _HIGH.format("x", "right"),
    "bottom": _HIGH.format("y", "bottom"),
    "cx": _CENTRE.format("x"),
    "cy": _CENTRE.format("y"),
    "x": "x",
    "y": "y",
    "width": "width w",
    "height": "height h",
    "degrees": "(angle|rotation|theta)(deg|degrees)",
    "radians": "(angle|rotation|theta)(rad|radians) r",
    "angle": "angle|rotation|theta",
    "score": "conf|confidence|confidencescore|score|prob|probability flag|mark|valid|notignored",
    "class": "classname class label category name classid categoryid cls",
}
_PREFIX, _SUFFIX = "(bb|bbox|box|boundingbox|rect|det|detection)", "(px|pixels?|norm|normali[sz]ed)"
_POLYGON = [f"{axis}{corner}" for corner in "1234" for axis in "xy"]
# In MOTChallenge's own header, x and y are the world's, so they come last.
_FORMS = (
    ("left", "top", "width", "height"),
    ("cx", "cy", "width", "height"),
    ("left", "top", "right", "bottom"),
    ("x", "y", "width", "height"),
    ("x", "y", "right", "bottom"),
)
KNOWN_NAMES = "x, y, width, height; corners x1, y1, x2, y2; or a centre cx, cy, width, height"


class Header:
    """`columns` has the place of each role that is named, and `box` those that give the box."""

    def __init__(self, cells: Sequence[str]) -> None:
        self.names = [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]
        self.columns: dict[str, int] = {}
        for role, spellings in _SPELLINGS.items():
            places = (
                place
                for spelling in spellings.split()
                for prefix in (_PREFIX, "")
                for place, name in enumerate(self.names)
                if re.fullmatch(f"{prefix}({spelling}){_SUFFIX}?", name)
                and place not in self.columns.values()
            )
            if (place := next(places, None)) is not None:
                self.columns[role] = place
        if set(_POLYGON) <= set(self.names):
            self._form, self.box = tuple(_POLYGON), [self.names.index(each) for each in _POLYGON]
            return
        self._form = next((form for form in _FORMS if set(form) <= self.columns.keys()), ())
        if self._form:
            self._form += tuple(r for r in ("degrees", "radians", "angle") if r in self.columns)[:1]
        self.box = [self.columns[role] for role in self._form]

    @property
    def is_ours(self) -> bool:
        """Whether `kcf-ros track` wrote it."""
        return self.names[:2] == ["frame", "stamp"] and "state" in self.names

    def boxes(self, values: np.ndarray) -> np.ndarray:
        """Return upright x, y, w, h from the values of the `box` columns, or raise ValueError."""
        if len(self._form) == len(_POLYGON):
            return bounds(values)
        place, size = values[:, :2], values[:, 2:4]
        if "right" in self._form:
            size = size - place
        if len(self._form) > 4 and np.nan_to_num(angles := values[:, 4]).any():
            if "cx" not in self._form:
                raise ValueError("a box with an angle needs its centre, named cx and cy.")
            is_degrees = (abs(angles) > 2 * np.pi).any() or not (angles % 1 > 0).any()
            if "degrees" in self._form or ("angle" in self._form and is_degrees):
                angles = np.radians(angles)
            size = (
                abs(np.cos(angles))[:, None] * size + abs(np.sin(angles))[:, None] * size[:, ::-1]
            )
        return np.hstack([place - size / 2 if "cx" in self._form else place, size])


def bounds(polygons: np.ndarray) -> np.ndarray:
    """Return the upright x, y, w, h around each row of four corners."""
    corners = polygons.reshape(-1, 4, 2)
    return np.hstack([corners.min(axis=1), np.ptp(corners, axis=1)])


def are_rectangles(polygons: np.ndarray) -> np.ndarray:
    """Which rows of eight numbers are the corners of a turned box, within their rounding."""
    first, second, third, fourth = polygons.reshape(-1, 4, 2).swapaxes(0, 1)
    return abs(first - second + third - fourth).max(axis=1) <= 2


def are_shares(boxes: np.ndarray) -> bool:
    """Whether the boxes are in shares of the frame, and not in pixels."""
    boxes = boxes[(boxes[:, 2:] > 0).all(axis=1)]
    return bool(len(boxes)) and not (abs(boxes) > 1.5).any()
