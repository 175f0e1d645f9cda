"""MOTChallenge's text files, gt.txt and det.txt: a line for each box, with its frame and id."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from kcf_ros.evaluation.datasets.cells import NUMBER, is_comment, is_words, split_cells
from kcf_ros.evaluation.datasets.line_groups import LineError, LineGroup, read_line_groups
from kcf_ros.tracking.detections import label

_DEFAULTS = [np.nan, -1.0, np.nan, np.nan, np.nan, np.nan, 1.0, -1.0, -1.0, -1.0]
_LAYOUT = "frame, id, x, y, width, height, then a score and three more if there are any"
# What a header may call the first seven columns. In MOT's own, x and y are the world's.
_NAMES = (
    ("frame", "frameid", "framenumber", "frameindex"),
    ("id", "trackid", "objectid", "targetid"),
    ("bbleft", "bboxleft", "left", "xmin", "x1", "x"),
    ("bbtop", "bboxtop", "top", "ymin", "y1", "y"),
    ("bbwidth", "bboxwidth", "width", "w"),
    ("bbheight", "bboxheight", "height", "h"),
    ("conf", "confidence", "score"),
)
_CLASS_NAMES = ("classname", "class", "label", "category", "name", "classid", "categoryid", "cls")
_CLASS = 7


def read_mot_rows(path: Path) -> np.ndarray:
    """Return N x 10 rows as the file counts them, or raise ValueError with the line and the cause.

    The columns are frame, id, x, y, w, h, score and three more. A missing score is 1, and any
    other missing column -1. A box of NaN keeps its row, and an empty file has no rows.
    """
    return _read(path, with_classes=False)[0]


def read_mot_detections(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Like `read_mot_rows` as far as the score, with each row's class: a name, an int or None."""
    rows, classes = _read(path, with_classes=True)
    # MOT15's files have a place in the world where later ones have the class.
    if any(isinstance(each, float) and each % 1 > 0 for each in set(classes)):
        classes[:] = None
    known = {each: label(each) for each in set(classes)}
    return rows, np.array([known[each] for each in classes], object)


def from_zero(rows: np.ndarray, path: Path) -> np.ndarray:
    """Return the file's rows with frames and pixels counted from 0, or raise ValueError."""
    if (rows[:, 0] < 1).any():
        raise ValueError(f"{path} has a frame 0, but MOTChallenge's frames count from 1.")
    return rows - (1, 0, 1, 1, 0, 0, 0, 0, 0, 0)


def _read(path: Path, with_classes: bool) -> tuple[np.ndarray, np.ndarray]:
    groups = read_line_groups(path)
    rows = np.empty((sum(len(group.lines) for group in groups), len(_DEFAULTS)))
    is_row, classes = np.zeros(len(rows), bool), np.full(len(rows), None)
    header: list[str] = []
    titles: list[LineGroup] = []
    first_row = None
    try:
        for group in groups:
            is_remark = is_comment(group.text)
            if not group.cells or (is_remark and first_row is not None):
                continue
            if first_row is None and (is_remark or is_words(group.cells)):
                # Joined files repeat their header, and those lines are in its group.
                names = _names(group)
                header = names or header
                titles += [] if names or is_remark else [group]
            else:
                first_row = group.lines[0] if first_row is None else first_row
                rows[group.lines] = _rows(group, header, _CLASS if with_classes else len(_DEFAULTS))
                is_row[group.lines] = True
                if with_classes and (place := _class_place(group, header)) is not None:
                    classes[group.lines] = _classes(group, place)
        if titles and first_row is None and not header:
            raise titles[0].error(f"found words, but no rows of {_LAYOUT}.")
    except LineError as error:
        raise error.naming(path) from None
    return rows[is_row], classes[is_row]


def _names(group: LineGroup) -> list[str]:
    """The line's column names, if it names the frame and a box."""
    cells = split_cells(re.sub(r"[(\[]px[)\]]", "", group.text.lower()).strip().lstrip("# "))
    names = [re.sub(r"[\W_]", "", cell) for cell in cells]
    frame, _, x, y, width, height, _ = _places(names)
    if None in (frame, x, y):
        return []
    if names[:2] == ["frame", "stamp"] and "state" in names:
        raise group.error("this is the CSV of `kcf-ros track`. Its --mot writes this format.")
    if None in (width, height) and {"x2", "xmax", "right"} & set(names):
        raise group.error("the header names a box's corners. Give its width and height.")
    return [] if None in (width, height) else names


def _places(names: list[str]) -> list[int | None]:
    return [next((names.index(name) for name in known if name in names), None) for known in _NAMES]


def _in_order(group: LineGroup, header: list[str]) -> list[int | None]:
    """Which cell holds each of MOT's columns. Any after the named ones fill the last three."""
    count, places = len(group.cells), _places(header)
    is_as_mot = places[:6] == list(range(6)) and places[6] in (6, None)
    is_as_mot &= not set(header[6:7]) & set(_CLASS_NAMES)
    if not header or (is_as_mot and len(header) <= len(_DEFAULTS)):
        if not 6 <= count <= len(_DEFAULTS):
            raise group.error(f"found {count} values, not 6 to 10: {_LAYOUT}.")
        return list(range(count))
    if count > len(header):
        raise group.error(f"{count} values do not fit the header's {len(header)} names.")
    rest = range(max(place or 0 for place in places) + 1, count)
    return [*places, *(place for place in rest if NUMBER.fullmatch(group.cells[place]))][:10]


def _class_place(group: LineGroup, header: list[str]) -> int | None:
    """Which cell holds the class, if the line has one."""
    named = (header.index(name) for name in _CLASS_NAMES if name in header)
    place = next(named, _CLASS if len(header) <= _CLASS else None)
    return place if place is not None and any(group.cells[place : place + 1]) else None


def _classes(group: LineGroup, place: int) -> list[float] | list[str]:
    if NUMBER.fullmatch(group.cells[place]):
        return np.nan_to_num(group.numbers(place), nan=-1).tolist()
    if "\ufffd" in group.cells[place]:
        raise group.error("the class is not UTF-8 text. Save the file as UTF-8.")
    return group.texts(place)


def _rows(group: LineGroup, header: list[str], columns: int) -> np.ndarray:
    rows = np.tile(_DEFAULTS, (len(group.lines), 1))
    cells = dict(enumerate(group.cells))
    order = _in_order(group, header)[:columns]
    places = {at: place for at, place in enumerate(order) if place is not None}
    given = {column: place for column, place in places.items() if cells.get(place)}
    if 0 < len(given.keys() & {2, 3, 4, 5}) < 4:
        raise group.error("'' is not a number.")
    for column, place in given.items():
        rows[:, column] = group.numbers(place)
    is_frame = (rows[:, 0] >= 0) & (rows[:, 0] == np.floor(rows[:, 0]))
    if not is_frame.all():
        at = int(is_frame.argmin())
        raise group.error(f"'{rows[at, 0]:g}' is not a frame number. A row is {_LAYOUT}.", at)
    return rows
