"""Text tables of boxes, as datasets, programs and spreadsheets write them."""

from __future__ import annotations

import csv
import logging
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kcf_ros.evaluation.datasets.header import KNOWN_NAMES, Header
from kcf_ros.media.text import read_text

# A formula that failed: #DIV/0!, #VALUE!, #NAME? and their translations, or LibreOffice's Err:502.
_FAILED_FORMULA = re.compile(r"#[¡¿]?[^\W\d_a-z]{3,}(/0)?[!?]|Err:\d+")
# What programs, spreadsheets in several languages, and people write for "no value".
_NO_VALUE = re.compile(
    r"(?i:[+-]?nan(\(ind\)?)?|-?1\.#(qnan|ind)0*|#?n[/.]?a\.?|#n/?[vdb]|<na>|none|null|nil|\?"
    rf"|[-\u2013\u2014]{{1,2}}|absent|missing|occluded|lost)|{_FAILED_FORMULA.pattern}"
)
_LEADING_NUMBERS = re.compile(r"[-+.\d]+([,\t])(?:[-+.\d]+\1){5}")
_LARGEST = 1e9

_log = logging.getLogger(__name__)


class Row(NamedTuple):
    """A line's number, counted from 1, and its cells up to the last that is filled."""

    line: int
    cells: list[str]
    separator: str

    def cell(self, place: int) -> str:
        """Return the cell, which is empty past the row's end."""
        return self.cells[place] if place < len(self.cells) else ""


@dataclass
class Table:
    """The rows below any title and header. Comments are left out, and empty rows are not."""

    path: Path
    header: Header | None = None
    heading: list[Row] = field(default_factory=list)  # titles, and last any header
    comments: set[int] = field(default_factory=set)  # their lines' numbers
    rows: list[Row] = field(default_factory=list)

    def error(self, row: Row, cause: str) -> ValueError:
        """Return an error that names the file and the line."""
        return ValueError(f"{self.path}, line {row.line}: {cause}")

    def numbers(self, rows: Sequence[Row], place: int, empty: float | None = None) -> np.ndarray:
        """Return a column, with NaN for no value. An empty cell is `empty`, or else an error."""
        values = np.empty(len(rows))
        for index, row in enumerate(rows):
            cell = row.cell(place)
            value = to_number(cell) if cell else empty
            if value is None or abs(value) > _LARGEST:
                fault = "is not a number" if value is None else "is too large"
                raise self.error(row, f"{cell[:40]!r} {fault}.")
            values[index] = value
        return values

    def boxes(self, rows: Sequence[Row], places: Sequence[int]) -> np.ndarray:
        """Return these columns, and with a header the x, y, w, h that they stand for."""
        values = np.column_stack([self.numbers(rows, place) for place in places])
        for mark in ",.":
            self._refuse_thousands(rows, places, mark)
        try:
            return self.header.boxes(values) if self.header else values
        except ValueError as error:
            raise self.error(self.heading[-1], str(error)) from None

    def _refuse_thousands(self, rows: Sequence[Row], places: Sequence[int], mark: str) -> None:
        marked = ((row, row.cells[at]) for row in rows for at in places if mark in row.cells[at])
        doubtful = []
        for row, cell in marked:
            if not re.fullmatch(rf"-?[1-9][{mark}]\d\d\d", cell):
                return
            doubtful.append((row, cell))
        if 0 < len(doubtful) < len(rows) * len(places):
            row, cell = doubtful[0]
            whole, fraction = cell.replace(mark, ""), cell.replace(mark, ".")
            raise self.error(row, f"{cell!r} is ambiguous. Write {whole} or {fraction}0.")


def read_table(path: Path) -> Table:
    """Return the file's table, or raise ValueError with the line and the cause."""
    table, has_begun, failed = Table(path), False, []
    lines = plain(read_text(path, errors="replace")).removesuffix("\n").split("\n")
    for number, line in enumerate(lines, start=1):
        try:
            row = Row(number, *split(line))
        except csv.Error:
            raise ValueError(f"{path}, line {number}: a cell is too long.") from None
        if is_comment := _is_comment(row):
            table.comments.add(number)
            row = Row(number, *split(re.sub(r"^[^,;\t]*:|^[\s#]+", "", line)))
        if not has_begun and row.cells and _is_words(row.cells):
            header = Header(row.cells)
            if header.box or not table.header:
                table.header = header if header.box else None
                table.heading.append(row)
                table.rows = table.rows if is_comment else []
                continue
        # Files that were joined repeat their header.
        if not (is_comment or (table.header and row.cells == table.heading[-1].cells)):
            table.rows.append(row)
            has_begun = has_begun or bool(row.cells)
            failed += [number] if _FAILED_FORMULA.search(line) else []
    if failed:
        _log.warning("%s, line %d: a failed formula counts as no value.", path, failed[0])
    filled = [row for row in table.rows if row.cells]
    if filled and not table.header:
        _refuse_unknown_header(table, filled[0])
        _drop_margins(table, filled)
    return table


def plain(text: str) -> str:
    """Return the text without full-width digits, hard spaces and true minus signs."""
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-")


def split(line: str) -> tuple[list[str], str]:
    """Return a line's cells and its separator."""
    if line.lstrip().startswith(("[", "(")):
        line = line.strip("[](), ")
    separator = _separator(line)
    if separator == " ":
        line = re.sub(r"(?i) [(\[]px[)\]]", "", " ".join(line.split()))
    cells = list(
        map(str.strip, next(csv.reader([line], delimiter=separator, skipinitialspace=True)))
    )
    while cells and not cells[-1]:
        cells.pop()
    return cells, separator


def to_number(cell: str) -> float | None:
    """Return the cell's number, NaN if it stands for no value, or None if it is other text."""
    try:
        return float(cell.strip("'").replace(",", "."))
    except ValueError:
        return math.nan if is_no_value(cell) else None


def is_no_value(cell: str) -> bool:
    """Whether the cell stands in for a number that there is not."""
    return bool(_NO_VALUE.fullmatch(cell))


def _separator(line: str) -> str:
    # Where a line begins with six numbers, the words after them have no say.
    if leading := _LEADING_NUMBERS.match(line):
        return leading[1]
    line = re.sub(r'"[^"]*"', "_", line)
    if line.count(";") >= 3 or (";" in line and "," not in line):
        return ";"
    if line.count("\t") >= 3 and line.count(",\t") < 3:
        return "\t"
    # Commas inside four or more numbers, as in "1,5 2,5 3,0 4,0", are decimal ones.
    if "," in line and (len(line.split()) < 4 or re.search(r"\D,|,\D|,\d+,", line)):
        return ","
    return " "


def _is_comment(row: Row) -> bool:
    """A spreadsheet's #N/A, and the ### of a narrow column, begin as a comment does."""
    if not row.cell(0).startswith("#") or is_no_value(row.cells[0]):
        return False
    is_narrow = all(re.fullmatch("##+", c) or to_number(c) is not None for c in row.cells)
    is_row_counter = row.cells[0] == "#" and row.separator != " "
    return not (is_row_counter or (is_narrow and len(row.cells) >= 4))


def _is_words(cells: list[str]) -> bool:
    """Whether a line is a title or a header. A box with a slip of the finger in it is neither."""
    if len(cells) >= 4 and len(set(cells)) == 1:  # Such as FALSE in every column.
        return False
    numeric = [bool(re.match(r"'?m?[+-]?\.?\d", cell)) or is_no_value(cell) for cell in cells]
    return sum(numeric) < min(3, len(cells))


def _refuse_unknown_header(table: Table, first: Row) -> None:
    """A title may be passed over. A header may not, since it could name corners or centres."""
    for row in table.heading:
        names, is_comment = list(filter(None, row.cells)), row.line in table.comments
        is_partly_known = len(Header(names).columns) > 1
        fits = len(row.cells) == len(first.cells)
        if row.separator == " ":
            is_header = fits and (is_partly_known or (first.separator == " " and not is_comment))
        else:
            is_header = fits or is_partly_known or not is_comment
        if is_header and len(names) >= 4:
            raise table.error(
                row,
                f"the header does not name a box in known words: {KNOWN_NAMES}. Rename its "
                "columns, or delete the line to have them read by position.",
            )


def _drop_margins(table: Table, filled: list[Row]) -> None:
    """Drop a spreadsheet's empty first columns, and the header 0, 1, 2, 3 that pandas writes."""
    margin = min(next(at for at, cell in enumerate(row.cells) if cell) for row in filled)
    for row in filled if margin else ():
        del row.cells[:margin]
    first = filled[0].cells
    if len(filled) > 1 and len(first) >= 4 and first == list(map(str, range(len(first)))):
        table.rows = [row for row in table.rows if row.line > filled[0].line]
