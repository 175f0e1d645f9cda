"""Text files with one box a line, as datasets, trackers and spreadsheets write them."""

from __future__ import annotations

import logging
import re
import unicodedata
from pathlib import Path

import numpy as np

from kcf_ros.evaluation.datasets.cells import (
    NUMBER,
    is_comment,
    is_failed_formula,
    is_no_value,
    is_words,
    split_cells,
)
from kcf_ros.evaluation.datasets.line_groups import LineError, LineGroup, read_line_groups
from kcf_ros.tracking.boxes import Box

# VOT writes 0 for no box, and in results 1 for a start and 2 for a failure.
_CODES = (-1, 0, 1, 2)
_MOST_FRAMES = 10**7
_ID_HEADERS = ("id", "trackid", "objectid", "targetid")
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

_log = logging.getLogger(__name__)


def read_boxes(path: Path, frames: int | None = None) -> np.ndarray:
    """Return N x 4 boxes as the file counts them, or raise ValueError with the line and the cause.

    A row of NaN stands for an absent target. Polygons and VOT's masks give their upright bounds.
    Empty rows are absent targets if that makes the number of `frames`, where it is known.
    """
    groups = read_line_groups(path)
    if failed := next((each for each in groups if any(map(is_failed_formula, each.cells))), None):
        _log.warning("%s, line %d: a failed formula counts as no value.", path, failed.lines[0] + 1)
    try:
        header, start, filled = _split_off_heading(groups)
        if not filled:
            raise ValueError(f"{path} holds no boxes: each line should be x, y, width, height.")
        _refuse_several_targets(path, filled, header)
        boxes = np.full((sum(len(group.lines) for group in groups), 4), np.nan)
        is_row = np.zeros(len(boxes), bool)
        for group in filled:
            boxes[group.lines], is_row[group.lines] = _boxes(group, header), True
        if "frame" in header and (numbers := _frame_numbers(filled, header, is_row)) is not None:
            boxes = boxes[is_row]
            return boxes if len(boxes) == frames else _spread(boxes, numbers)
        is_row[_empty_frames(groups, start, is_row, frames)] = True
    except LineError as error:
        raise error.naming(path) from None
    return boxes[is_row]


def first_tracked_frame(path: Path) -> int:
    """Return the frame that a CSV of `kcf-ros track` begins on, or 0 for any other box file."""
    header, _, filled = _split_off_heading(read_line_groups(path))
    is_ours = header[:2] == ["frame", "stamp"] and "state" in header
    return int(filled[0].cells[0]) if is_ours and filled[0].cells[0].isdecimal() else 0


def parse_box(text: str) -> Box:
    """Return the box in one line of text, or raise ValueError."""
    fields = split_cells(
        " ".join(unicodedata.normalize("NFKC", text).replace("\u2212", "-").split())
    )
    if len(fields) != 4 or not all(map(NUMBER.fullmatch, fields)):
        raise ValueError(f"A box is four numbers, x,y,width,height, not {text!r}.")
    return Box(*map(float, fields))


def write_boxes(path: Path, boxes: np.ndarray) -> None:
    """Write one x,y,w,h a line."""
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, boxes, fmt="%.4f", delimiter=",")


def _split_off_heading(groups: list[LineGroup]) -> tuple[list[str], int, list[LineGroup]]:
    """Return the header's names, the line after the heading, and the groups that hold rows."""
    header: list[str] = []
    heading: list[LineGroup] = []
    filled: list[LineGroup] = []
    for group in groups:
        if is_comment(group.text):
            header = header if filled else _names(group.text) or header
        elif not group.cells:
            continue
        elif not filled and is_words(group.cells) and (_names(group.text) or not header):
            header = _names(group.text) or header
            heading.append(group)
        elif not filled and "frame" in header and _is_rule(group):
            heading.append(group)
        else:
            filled.append(group)
    for group in heading if filled else ():
        if (later := np.flatnonzero(group.lines > filled[0].lines[0])).size:
            raise group.error(f"{group.cells[0][:40]!r} is not a number.", later[0])
    return header, max((int(group.lines[-1]) + 1 for group in heading), default=0), filled


def _is_rule(group: LineGroup) -> bool:
    """Whether it is one line of dashes, which has no frame's number and so is not a frame."""
    return len(group.lines) == 1 and not "".join(group.cells).strip("-")


def _refuse_several_targets(path: Path, filled: list[LineGroup], header: list[str]) -> None:
    if not header and all(map(_is_mot, filled)):
        raise ValueError(f"{path} is in MOTChallenge's format, but a box file is one target's.")
    column = next(
        (at for at, name in enumerate(header) if name.replace(" ", "") in _ID_HEADERS), None
    )
    if column is None:
        return
    ids = _values(filled, column)
    frames = _values(filled, header.index("frame")) if "frame" in header else []
    # An id that is new on every row, with no frame twice, only counts the rows.
    if len(set(ids)) > 1 and any(len(set(each)) < len(each) for each in (ids, frames)):
        raise ValueError(
            f"{path} holds {len(set(ids))} ids, but a box file is one target's. Keep the rows of "
            "one id. To track several, give each a --box."
        )


def _is_mot(group: LineGroup) -> bool:
    """Whether eight numbers are a frame, an id, a box, a score and a class, and not a polygon."""
    if len(group.cells) != 8 or not all(map(NUMBER.fullmatch, group.cells)):
        return False
    values = np.column_stack([group.numbers(column) for column in range(8)])
    skew = values[:, 0:2] - values[:, 2:4] + values[:, 4:6] - values[:, 6:8]
    is_rectangle = np.abs(skew).max(axis=1) <= 2
    is_whole = (values[:, [0, 1, 7]] % 1 == 0).all(axis=1)
    return bool((is_whole & ~is_rectangle & (values[:, 6] >= 0) & (values[:, 6] <= 1)).all())


def _values(groups: list[LineGroup], column: int) -> list[float | str]:
    values: list[float | str] = []
    for group in groups:
        cell = group.cells[column] if column < len(group.cells) else ""
        if cell and not is_no_value(cell):
            is_number = NUMBER.fullmatch(cell) and len(cell) < 10
            values += group.numbers(column).tolist() if is_number else group.texts(column)
    return values


def _empty_frames(
    groups: list[LineGroup], start: int, is_row: np.ndarray, frames: int | None
) -> np.ndarray:
    """The empty lines that stand for frames. Empty cells before a box are never passed over."""
    is_empty, has_cells = np.zeros((2, len(is_row)), bool)
    for group in groups:
        if not group.cells:
            lines = group.lines[group.lines >= start]
            is_empty[lines], has_cells[lines] = True, bool(group.text.strip(" "))
    rows = np.flatnonzero(is_row)
    wanted = (frames or 0) - len(rows)
    if wanted > 0 and has_cells[: rows[-1]].sum() <= wanted <= has_cells.sum():
        return np.flatnonzero(has_cells)[:wanted]
    # Blank lines may be mere spacing, so they count only if they fit exactly.
    if wanted > 0 and wanted in (is_empty[: rows[-1]].sum(), is_empty.sum()):
        return np.flatnonzero(is_empty)[:wanted]
    if len(rows) != frames and has_cells[: rows[-1]].any():
        raise LineError(
            int(has_cells.argmax()),
            "the cells are empty. Write NaN in them if the target is absent, or delete the line.",
        )
    return rows[:0]


def _frame_numbers(
    filled: list[LineGroup], header: list[str], is_row: np.ndarray
) -> np.ndarray | None:
    """Each row's frame, counted from the first row's, if the column holds rising whole numbers."""
    column, numbers = header.index("frame"), np.zeros(len(is_row))
    for group in filled:
        if column >= len(group.cells) or not re.fullmatch(r"\d{1,9}(\.0+)?", group.cells[column]):
            return None
        numbers[group.lines] = group.numbers(column)
    numbers = (numbers[is_row] - numbers[is_row][0]).astype(int)
    return numbers if (np.diff(numbers) > 0).all() and numbers[-1] < _MOST_FRAMES else None


def _spread(boxes: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    spread = np.full((numbers[-1] + 1, 4), np.nan)
    spread[numbers] = boxes
    return spread


def _names(line: str) -> list[str]:
    """The line's column names, if a box's four are among them."""
    names = split_cells(re.sub(r"[(\[]px[)\]]|[#_]", "", line.lower()).strip())
    return names if _columns(names) else []


def _columns(header: list[str]) -> tuple[str, ...]:
    if {"x3", "y3"} <= set(header):
        return ()  # A polygon.
    return next((four for four in _SIZE_HEADERS + _CORNER_HEADERS if set(four) <= set(header)), ())


def _boxes(group: LineGroup, header: list[str]) -> np.ndarray | float:
    """The group's boxes, or NaN if none of its lines has one."""
    cells, columns, skip = group.cells, _columns(header), 0
    places = list(range(len(cells)))
    if all(map(is_no_value, cells)):
        return np.nan
    if columns:
        places = [header.index(name) for name in columns]
        is_empty = not any(cells[place] for place in places if place < len(cells))
        # A frame's row begins with its number or its file's name. A row of units does not.
        is_frame = re.search(r"\d", cells[0]) and len(re.findall(r"[,;\t]", group.text)) >= 4
        if is_empty and is_frame and len(cells) <= len(header):
            return np.nan
        if is_empty and len(cells) > 1 and not is_frame:
            raise group.error("it has no box. Delete it, or write NaN if the target is absent.")
        if len(cells) > len(header) or (len(cells) <= max(places) and len(cells) > 1):
            raise group.error(f"{len(cells)} values do not fit the header's {len(header)} names.")
        places = places if len(cells) > 1 else [0]
    elif re.fullmatch(r"m-?\d+", cells[0]):
        places, skip = places[:4], 1  # A mask: its bounds, then run lengths.
    values = np.column_stack([group.numbers(at, skip * (at == 0)) for at in places[:9]])
    if len(places) == 1 and np.isin(values, _CODES).all():
        return np.nan
    if len(places) not in (4, 8):
        raise group.error(
            f"found {len(places)} numbers, not 4 (x, y, width, height) or a polygon's 8. "
            "To pick from more columns, add a header that names x, y, width and height.",
            int(np.isin(values[:, 0], _CODES).argmin()) if len(places) == 1 else 0,
        )
    if len(places) == 8 or columns in _CORNER_HEADERS:
        points = values.reshape(len(values), -1, 2)
        values = np.hstack([points.min(axis=1), np.ptp(points, axis=1)])
    is_present = (values[:, 2] > 0) & (values[:, 3] > 0) & ~np.isnan(values[:, 0] + values[:, 1])
    values[~is_present] = np.nan
    return values
