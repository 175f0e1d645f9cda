"""The cells of lines of numbers, however a program or a spreadsheet wrote them."""

from __future__ import annotations

import csv
import re

NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|nan)", re.IGNORECASE | re.ASCII)
# What programs, spreadsheets in several languages, and people write for "no value".
_NO_VALUE = re.compile(
    r"[+-]?nan(\(ind\)?)?|-?1\.#(qnan|ind)0*|#?n[/.]?a\.?|#n/?[vdb]|<na>|none|null|nil|\?"
    r"|[-\u2013\u2014]{1,2}|absent|missing|occluded|lost",
    re.IGNORECASE,
)
# A formula that failed: #DIV/0!, #VALUE!, #NAME? and their translations, or LibreOffice's Err:502.
_FAILED_FORMULA = re.compile(r"#[¡¿]?[^\W\d_a-z]{3,}(/0)?[!?]|Err:\d+")
_LEADING_NUMBERS = re.compile(r"[-+.\d]+([,\t])(?:[-+.\d]+\1){5}")


def split_cells(line: str) -> list[str]:
    """Split a line, and turn its decimal commas into points."""
    # Only a mask's run lengths, which are not needed, pass the csv module's limit.
    line = line[: csv.field_size_limit()].strip("[]()")
    fields = [cell.strip().strip("'").replace(",", ".") for cell in _split(line)]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def text_cell(line: str, column: int) -> str:
    """Return one cell as it was written, with its commas and brackets."""
    line = line[: csv.field_size_limit()].strip()
    return _split(line[1:-1] if line[0] + line[-1] in ("[]", "()") else line)[column].strip()


def _split(line: str) -> list[str]:
    separator = _separator(line)
    if separator == "\t":  # A run of tabs is one.
        line = re.sub(r"\s*\t\s*", "\t", line.strip())
    elif separator == " ":  # Any run of spaces and tabs.
        line = " ".join(line.split())
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _separator(line: str) -> str:
    # Where a line begins with six numbers, the words after them have no say.
    if leading := _LEADING_NUMBERS.match(line):
        return leading[1]
    if line.count(";") >= 3 or (";" in line and "," not in line):
        return ";"
    # Commas inside four or more words, as in "1,5 2,5 3,0 4,0", are decimal ones.
    if "," in line and (len(line.split()) < 4 or re.search(r',\s|\s,|",', line)):
        return ","
    return " "


def is_no_value(cell: str) -> bool:
    """Whether the cell stands in for a number that there is not."""
    return bool(_NO_VALUE.fullmatch(cell)) or is_failed_formula(cell)


def is_failed_formula(cell: str) -> bool:
    """Whether the cell is a spreadsheet's error."""
    return bool(_FAILED_FORMULA.fullmatch(cell))


def is_comment(line: str) -> bool:
    """Whether the line is a comment. A spreadsheet's #N/A and ### begin as one does."""
    if not line.lstrip().startswith("#"):
        return False
    cells = split_cells(line.strip())
    is_too_narrow = len(cells) >= 4 and all(
        re.fullmatch("##+", cell) or NUMBER.fullmatch(cell) for cell in cells
    )
    return not (is_too_narrow or is_no_value(cells[0]))


def is_words(cells: list[str]) -> bool:
    """Whether a line is a title or a header. A box with a slip of the finger in it is neither."""
    if len(cells) >= 4 and len(set(cells)) == 1:  # Such as FALSE in every column.
        return False
    numeric = [bool(re.match(r"m?[+-]?\.?\d", cell)) or is_no_value(cell) for cell in cells]
    return sum(numeric) < min(3, len(cells))
