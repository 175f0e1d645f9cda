"""Text files with one box a line, as datasets, trackers and spreadsheets write them."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from kcf_ros.evaluation.datasets.cells import NUMBER, is_words, split_cells, to_number
from kcf_ros.media.text import read_text
from kcf_ros.tracking.boxes import Box

_ABSENT = [np.nan] * 4
_SIZE_HEADERS = [
    (*corner, *size)
    for corner in (("x", "y"), ("left", "top"), ("x1", "y1"), ("xmin", "ymin"))
    for size in (("w", "h"), ("width", "height"))
]
_CORNER_HEADERS = [
    ("x1", "y1", "x2", "y2"),
    ("xmin", "ymin", "xmax", "ymax"),
    ("left", "top", "right", "bottom"),
]


def read_boxes(path: Path) -> np.ndarray:
    """Return N x 4 boxes as the file counts them, or raise ValueError with the line and the cause.

    A row of NaN stands for an absent target, which files write as NaN or as a box with no area.
    Polygons and VOT's masks give their upright bounds.
    """
    boxes: list[list[float]] = []
    header: list[str] = []
    empty_line = None
    for number, line in enumerate(read_text(path, errors="replace").split("\n"), start=1):
        line = line.strip()
        fields = split_cells(line.lstrip("# "))
        if not line or (boxes and line.startswith("#")):
            continue
        if not any(fields):
            empty_line = empty_line or (number if boxes else None)
        elif not boxes and (line.startswith("#") or is_words(fields)):
            header = _names(line) or header
        elif empty_line:
            raise ValueError(
                f"{path}, line {empty_line}: the cells are empty. "
                "Write NaN in them if the target is absent, or delete the line."
            )
        else:
            try:
                boxes.append(_box(fields, header))
            except ValueError as error:
                raise ValueError(f"{path}, line {number}: {error}") from None
    if not boxes:
        raise ValueError(f"{path} holds no boxes: each line should be x, y, width, height.")
    return np.array(boxes)


def parse_box(text: str) -> Box:
    """Return the box in one line of text, or raise ValueError."""
    fields = split_cells(" ".join(text.split()))
    if len(fields) != 4 or not all(map(NUMBER.fullmatch, fields)):
        raise ValueError(f"A box is four numbers, x,y,width,height, not {text!r}.")
    return Box(*map(float, fields))


def write_boxes(path: Path, boxes: np.ndarray) -> None:
    """Write one x,y,w,h a line."""
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, boxes, fmt="%.4f", delimiter=",")


def _names(line: str) -> list[str]:
    """The line's column names, if a box's four are among them."""
    names = split_cells(re.sub(r"[(\[]px[)\]]|[#_]", "", line.lower()).strip())
    return names if _columns(names) else []


def _columns(header: list[str]) -> tuple[str, ...]:
    if {"x3", "y3"} <= set(header):
        return ()  # A polygon.
    return next((four for four in _SIZE_HEADERS + _CORNER_HEADERS if set(four) <= set(header)), ())


def _box(fields: list[str], header: list[str]) -> list[float]:
    columns = _columns(header)
    if columns:
        if len(fields) > len(header) or len(fields) <= max(map(header.index, columns)):
            raise ValueError(f"{len(fields)} values do not fit the header's {len(header)} names.")
        fields = [fields[header.index(name)] for name in columns]
    elif re.fullmatch(r"m-?\d+", fields[0]):
        fields = [fields[0][1:], *fields[1:4]]  # A mask: its bounds, then run lengths.
    values = [to_number(field) for field in fields]
    if np.isnan(values).all():
        return _ABSENT
    if len(values) not in (4, 8):
        raise ValueError(
            f"found {len(values)} numbers, not 4 (x, y, width, height) or a polygon's 8. "
            "To pick from more columns, add a header that names x, y, width and height."
        )
    if np.isnan(values).any():
        return _ABSENT
    if len(values) == 8 or columns in _CORNER_HEADERS:
        xs, ys = values[0::2], values[1::2]
        values = [min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)]
    return values if min(values[2:]) > 0 else _ABSENT
