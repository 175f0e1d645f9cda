"""One target's table, with a row for each frame."""

from __future__ import annotations

import math
import re
from pathlib import Path

import numpy as np

from kcf_ros.evaluation.datasets.header import are_rectangles, are_shares, bounds
from kcf_ros.evaluation.datasets.table import (
    Row,
    Table,
    is_no_value,
    plain,
    read_table,
    split,
    to_number,
)
from kcf_ros.tracking.boxes import Box

# VOT writes 0 for no box, and in results 1 for a start and 2 for a failure.
_CODES = (-1, 0, 1, 2)
_MOST_FRAMES = 10**7


def read_boxes(path: Path, frames: int | None = None) -> np.ndarray:
    """Return N x 4 boxes as the file counts them, or raise ValueError with the line and the cause.

    A row of NaN stands for an absent target. Polygons and VOT's masks give their upright bounds.
    Empty rows are absent targets if that makes the number of `frames`, where it is known.
    """
    table = read_table(path)
    rows = _filled(table)
    if not rows:
        raise ValueError(f"{path} holds no boxes: each line should be x, y, width, height.")
    _refuse_several_targets(table, rows)
    boxes = _named_boxes(table, rows) if table.header else _unnamed_boxes(table, rows)
    boxes[np.isnan(boxes).any(axis=1) | (boxes[:, 2:] <= 0).any(axis=1)] = np.nan
    if are_shares(boxes):
        raise ValueError(f"{path} has boxes in shares of the frame, from 0 to 1. Give pixels.")
    if (numbers := _frame_numbers(table, rows)) is not None:
        if len(boxes) == frames:
            return boxes[np.argsort(numbers)]
        places = numbers - numbers.min()
        count = places.max() + 1
    else:
        lines = sorted(row.line for row in rows + _empty_frames(table, rows, frames))
        places, count = np.searchsorted(lines, [row.line for row in rows]), len(lines)
    spread = np.full((count, 4), np.nan)
    spread[places] = boxes
    return spread


def first_numbered_frame(path: Path) -> int:
    """Return the frame that a `frame` column begins on, or 0. Others than ours may count from 1."""
    table = read_table(path)
    numbers = _frame_numbers(table, _filled(table))
    first = 0 if numbers is None else int(numbers.min())
    return first if first > 1 or (table.header and table.header.is_ours) else 0


def parse_box(text: str) -> Box:
    """Return the box in one line of text, or raise ValueError."""
    values = [to_number(cell) for cell in split(" ".join(plain(text[:1000]).split()))[0]]
    if len(values) != 4 or None in values:
        raise ValueError(f"A box is four numbers, x,y,width,height, not {text!r}.")
    return Box(*np.array(values).tolist())


def write_boxes(path: Path, boxes: np.ndarray) -> None:
    """Write one x,y,w,h a line."""
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, boxes, fmt="%.4f", delimiter=",")


def _filled(table: Table) -> list[Row]:
    """A line of dashes under the header has no frame's number, and so is not a frame."""
    rows = [row for row in table.rows if row.cells]
    has_frames = table.header and "frame" in table.header.columns
    return rows[1:] if has_frames and rows and not "".join(rows[0].cells).strip("-") else rows


def _is_absent(row: Row) -> bool:
    is_code = len(row.cells) == 1 and to_number(row.cells[0]) in _CODES
    return is_code or all(map(is_no_value, row.cells))


def _named_boxes(table: Table, rows: list[Row]) -> np.ndarray:
    assert table.header
    places, width = table.header.box, len(table.header.names)
    given = {}
    for index, row in enumerate(rows):
        if _is_absent(row):
            continue
        if len(row.cells) > width:
            raise table.error(
                row, f"{len(row.cells)} values do not fit the header's {width} names."
            )
        if any(row.cell(place) for place in places):
            given[index] = row
        # A frame's row begins with its number or its file's name. A row of units does not.
        elif not re.search(r"\d", row.cells[0]):
            raise table.error(
                row, "it has no box. Delete it, or write NaN if the target is absent."
            )
    boxes = np.full((len(rows), 4), np.nan)
    boxes[list(given)] = table.boxes(list(given.values()), places)
    return boxes


def _unnamed_boxes(table: Table, rows: list[Row]) -> np.ndarray:
    shapes: dict[int, dict[int, Row]] = {4: {}, 8: {}}
    for index, row in enumerate(rows):
        if _is_absent(row):
            continue
        cells = list(filter(None, row.cells)) if row.separator == "\t" else row.cells
        if re.fullmatch(r"m-?\d+", cells[0]):  # A mask: its bounds, then run lengths.
            cells = [cells[0][1:], *cells[1:4]]
        if len(cells) not in shapes:
            raise table.error(
                row,
                f"found {len(cells)} values, not 4 (x, y, width, height) or a polygon's 8. "
                "To pick from more columns, add a header that names x, y, width and height.",
            )
        shapes[len(cells)][index] = row._replace(cells=cells)
    upright, polygons = (table.boxes(list(shapes[n].values()), range(n)) for n in (4, 8))
    if len(polygons) == len(rows) and _is_mot(polygons):
        raise ValueError(
            f"{table.path} is in MOTChallenge's format, but a box file is one target's."
        )
    boxes = np.full((len(rows), 4), np.nan)
    boxes[list(shapes[4])], boxes[list(shapes[8])] = upright, bounds(polygons)
    return boxes


def _is_mot(values: np.ndarray) -> bool:
    """Whether eight numbers are a frame, an id, a box, a score and a class, and not a polygon."""
    is_whole, scores = (values[:, [0, 1, 7]] % 1 == 0).all(axis=1), values[:, 6]
    return bool((is_whole & ~are_rectangles(values) & (scores >= 0) & (scores <= 1)).all())


def _refuse_several_targets(table: Table, rows: list[Row]) -> None:
    if not table.header or (place := table.header.columns.get("id")) is None:
        return
    cells = [cell for row in rows if (cell := row.cell(place)) and not is_no_value(cell)]
    ids = {cell if (number := to_number(cell)) is None else number for cell in cells}
    frame = table.header.columns.get("frame", place)
    # An id that is new on every row, with no frame twice, only counts the rows.
    if len(ids) > 1 and min(len(ids), len({row.cell(frame) for row in rows})) < len(cells):
        raise ValueError(
            f"{table.path} holds {len(ids)} ids, but a box file is one target's. Keep the rows "
            "of one id. To track several, give each a --box."
        )


def _frame_numbers(table: Table, rows: list[Row]) -> np.ndarray | None:
    """Each row's frame, if a column holds whole numbers for them."""
    if not table.header or (place := table.header.columns.get("frame")) is None:
        return None
    numbers: dict[float, Row] = {}
    for row in rows:
        number = to_number(row.cell(place))
        if number is None or not 0 <= number < _MOST_FRAMES or number != math.floor(number):
            return None
        if numbers.setdefault(number, row) is not row:
            raise table.error(
                row, f"frame {number:.0f} comes twice, but this is one target's file."
            )
    return np.array(list(numbers), int) if numbers else None


def _empty_frames(table: Table, filled: list[Row], frames: int | None) -> list[Row]:
    """The empty rows that stand for frames. Empty cells before a box are never passed over."""
    empty = [row for row in table.rows if not row.cells]
    with_cells = [row for row in empty if row.separator != " "]
    inner, inner_with_cells = (
        sum(row.line < filled[-1].line for row in rows) for rows in (empty, with_cells)
    )
    wanted = (frames or 0) - len(filled)
    if wanted > 0 and inner_with_cells <= wanted <= len(with_cells):
        return with_cells[:wanted]
    # Blank lines may be mere spacing, so they count only if they fit exactly.
    if wanted > 0 and wanted in (inner, len(empty)):
        return empty[:wanted]
    if wanted and inner_with_cells:
        raise table.error(
            with_cells[0],
            "the cells are empty. Write NaN in them if the target is absent, or delete the line.",
        )
    return []
