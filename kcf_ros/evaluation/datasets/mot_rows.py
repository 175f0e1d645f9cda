"""MOTChallenge's tables, gt.txt and det.txt: a row for each box, with its frame and id."""

from __future__ import annotations

import logging
from collections.abc import Hashable
from pathlib import Path

import numpy as np

from kcf_ros.evaluation.datasets.header import are_rectangles, are_shares
from kcf_ros.evaluation.datasets.table import Row, Table, read_table, to_number
from kcf_ros.tracking.detections import label

FRAME, ID, BOX, SCORE, CLASS = 0, 1, slice(2, 6), 6, 7
_COLUMNS = 10
_LAYOUT = "frame, id, x, y, width, height, then a score and three more if there are any"
_POLYGON_HEADER = "An oriented box needs a header that names x1, y1 to x4, y4."

_log = logging.getLogger(__name__)


def read_mot_rows(path: Path) -> np.ndarray:
    """Return N x 10 rows as the file counts them, or raise ValueError with the line and the cause.

    The columns are frame, id, x, y, w, h, score and three more. A missing score is 1, and any
    other missing value -1. Rows without a box are left out, with a warning.
    """
    table, rows, places, values = _read(path)
    for column in places.keys() - {FRAME}:
        numbers = table.numbers(rows, places[column], np.nan)
        values[:, column] = np.where(np.isnan(numbers), values[:, column], numbers)
    return values


def read_mot_detections(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Like `read_mot_rows` for frames, boxes and scores, with each class: a name, int or None."""
    table, rows, places, values = _read(path)
    if not table.header and _are_polygons(rows):
        raise table.error(rows[0], f"the values look like corners. {_POLYGON_HEADER}")
    if SCORE in places:
        values[:, SCORE] = _scores(table, rows, places[SCORE])
    classes = np.full(len(rows), None)
    if CLASS in places:
        classes[:] = _classes(table, rows, places[CLASS])
    return values, classes


def in_pixels(rows: np.ndarray, path: Path, size: tuple[int, int]) -> np.ndarray:
    """Return the rows with frames and pixels counted from 0. `size` is for boxes in shares."""
    if (rows[:, FRAME] < 1).any():
        raise ValueError(f"{path} has a frame 0, but MOTChallenge's frames count from 1.")
    rows = rows.copy()
    rows[:, FRAME] -= 1
    if are_shares(rows[:, BOX]):
        rows[:, BOX] *= (*size, *size)
    else:
        rows[:, BOX] -= (1, 1, 0, 0)
    return rows


def _read(path: Path) -> tuple[Table, list[Row], dict[int, int], np.ndarray]:
    """Return the table, its rows with a box, the other columns' places, and frames and boxes."""
    table = read_table(path)
    rows = [row for row in table.rows if "".join(row.cells).strip("-")]
    titles = [row for row in table.heading if row.line not in table.comments]
    if titles and not (rows or table.header):
        raise table.error(titles[0], f"found words, but no rows of {_LAYOUT}.")
    box, places = _places(table, rows)
    rows = [row for row in rows if any(map(row.cell, box))]
    values = np.full((len(rows), _COLUMNS), -1.0)
    frames = values[:, FRAME] = table.numbers(rows, places[FRAME])
    values[:, BOX], values[:, SCORE] = table.boxes(rows, box), 1
    for index in np.flatnonzero(~(frames >= 0) | (frames % 1 > 0))[:1]:
        cell = rows[index].cell(places[FRAME])
        raise table.error(rows[index], f"{cell!r} is not a frame number. A row is {_LAYOUT}.")
    is_box = np.isfinite(values[:, BOX]).all(axis=1) & (values[:, 4:6] > 0).all(axis=1)
    if not is_box.all():
        _log.warning(
            "%s, line %d: a box with NaN or no area is left out (%d in all).",
            *(path, rows[is_box.argmin()].line, np.sum(~is_box)),
        )
    return table, [rows[index] for index in np.flatnonzero(is_box)], places, values[is_box]


def _places(table: Table, rows: list[Row]) -> tuple[list[int], dict[int, int]]:
    """Which cells hold the box, and which each of MOT's other columns."""
    header, box = table.header, list(range(BOX.start, BOX.stop))
    places = {column: column for column in range(_COLUMNS) if column not in box}
    if header is None:
        for row in rows:
            if not BOX.stop <= len(row.cells) <= _COLUMNS:
                cause = f"found {len(row.cells)} values, not 6 to 10: {_LAYOUT}."
                raise table.error(row, cause + f" {_POLYGON_HEADER}" * (len(row.cells) > _COLUMNS))
        return box, places
    line, named, width = table.heading[-1], header.columns, len(header.names)
    if header.is_ours:
        raise table.error(line, "this is the CSV of `kcf-ros track`. Its --mot writes this format.")
    if "frame" not in named:
        raise table.error(line, "the header has no column named frame.")
    # A header in MOT's order may end before the rows do.
    is_as_mot = header.box == box and named["frame"] == FRAME
    places = {column: column for column in places if is_as_mot and column >= width}
    roles = {FRAME: "frame", ID: "id", SCORE: "score", CLASS: "class"}
    places |= {column: named[role] for column, role in roles.items() if role in named}
    for row in rows:
        if len(row.cells) > max(width, _COLUMNS * is_as_mot):
            raise table.error(
                row, f"{len(row.cells)} values do not fit the header's {width} names."
            )
    known = {*named.values(), *header.box}
    unknown = [cell for place, cell in enumerate(line.cells) if cell and place not in known]
    if unknown and SCORE not in places:
        _log.warning(
            "%s, line %d: the header names no score, so each is 1. These columns are not used: %s.",
            *(table.path, line.line, ", ".join(unknown)[:200]),
        )
    return header.box, places


def _scores(table: Table, rows: list[Row], place: int) -> np.ndarray:
    bare = [Row(row.line, [row.cell(place).rstrip("% ")], "") for row in rows]
    scores = table.numbers(bare, 0, np.nan)
    is_given = ~np.isnan(scores) & (scores != -1)  # MOTChallenge's mark for no value
    low, high = scores[is_given].min(initial=0), scores[is_given].max(initial=0)
    if any(row.cell(place).endswith("%") for row in rows):
        scores /= 100
    elif low >= 0 and 10 < high <= 100:
        _log.warning("%s has scores up to %g, which are taken as percent.", table.path, high)
        scores /= 100
    elif low < 0 or high > 1:
        _log.warning(
            "%s has scores outside 0 to 1. They meet detections.min_score as they are.", table.path
        )
    return np.where(is_given, scores, 1)


def _are_polygons(rows: list[Row]) -> bool:
    """Whether eight values that follow the frame, or the id, are the corners of a turned box."""
    for start in (1, 2):
        values = np.array([[to_number(r.cell(start + at)) for at in range(8)] for r in rows[:100]])
        if values.dtype == float and len(values) and are_rectangles(values).all():
            return bool((values[:, -2:] > 1).any())
    return False


def _classes(table: Table, rows: list[Row], place: int) -> list[Hashable]:
    known: dict[str, Hashable] = {}
    for row in rows:
        if (cell := row.cell(place)) not in known:
            if "\ufffd" in cell:
                raise table.error(row, "the class is not UTF-8 text. Save the file as UTF-8.")
            number = to_number(cell) if cell.lower() == "nan" or cell[-1:].isdigit() else None
            known[cell] = label(cell if number is None else number)
    # MOT15's files have a place in the world where later ones have the class.
    is_world = any(isinstance(each, float) for each in known.values())
    return [None if is_world else known[row.cell(place)] for row in rows]
