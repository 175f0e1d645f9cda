"""MOTChallenge's text files, gt.txt and det.txt: a line for each box, with its frame and id."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from kcf_ros.evaluation.datasets.cells import is_words, split_cells, to_number
from kcf_ros.media.text import read_text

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


def read_mot_rows(path: Path) -> np.ndarray:
    """Return N x 10 rows as the file counts them, or raise ValueError with the line and the cause.

    The columns are frame, id, x, y, w, h, score and three more. A missing score is 1, and any
    other missing column -1. A box of NaN keeps its row, and an empty file has no rows.
    """
    rows: list[list[float]] = []
    header: list[str] = []
    first_words = None
    for number, line in enumerate(read_text(path, errors="replace").split("\n"), start=1):
        cells = split_cells(line.strip().lstrip("# "))
        is_comment = line.lstrip().startswith("#")
        if not cells or (rows and is_comment):
            continue
        try:
            if not rows and (is_comment or is_words(cells)):
                names = _names(cells)
                header = names or header
                if not (is_comment or names):
                    first_words = first_words or number
            elif not header or _names(cells) != header:  # Joined files repeat their header.
                rows.append(_row(_in_order(cells, header)))
        except ValueError as error:
            raise ValueError(f"{path}, line {number}: {error}") from None
    if first_words and not rows and not header:
        raise ValueError(f"{path}, line {first_words}: found words, but no rows of {_LAYOUT}.")
    return np.array(rows, dtype=float).reshape(-1, len(_DEFAULTS))


def _names(cells: list[str]) -> list[str]:
    """The line's column names, if it names the frame and a box."""
    names = [re.sub(r"[(\[]px[)\]]|[\W_]", "", cell.lower()) for cell in cells]
    frame, _, x, y, width, height, _ = _places(names)
    if None in (frame, x, y):
        return []
    if None in (width, height) and {"x2", "xmax", "right"} & set(names):
        raise ValueError("the header names a box's corners. Give its width and height.")
    return [] if None in (width, height) else names


def _places(names: list[str]) -> list[int | None]:
    return [next((names.index(name) for name in known if name in names), None) for known in _NAMES]


def _in_order(cells: list[str], header: list[str]) -> list[str]:
    """The cells in MOT's order. Those after the last named column fill the last three."""
    if not header:
        if not 6 <= len(cells) <= len(_DEFAULTS):
            raise ValueError(f"found {len(cells)} values, not 6 to 10: {_LAYOUT}.")
        return cells
    places = _places(header)
    if places[:6] == list(range(6)) and len(header) <= len(_DEFAULTS) and places[6] in (6, None):
        return _in_order(cells, [])
    if len(cells) > len(header):
        raise ValueError(f"{len(cells)} values do not fit the header's {len(header)} names.")
    last = max(place for place in places if place is not None)
    cells = cells + [""] * (last + 1 - len(cells))
    return ["" if place is None else cells[place] for place in places] + cells[last + 1 :][:3]


def _row(cells: list[str]) -> list[float]:
    row = list(_DEFAULTS)
    for column, cell in enumerate(cells):
        if cell or column == 0 or (2 <= column < 6 and any(cells[2:6])):
            row[column] = to_number(cell)
    if not (row[0] >= 0 and row[0].is_integer()):
        raise ValueError(f"{cells[0][:40]!r} is not a frame number. A row is {_LAYOUT}.")
    return row
