"""The cells of a line of numbers, however a program or a spreadsheet wrote them."""

from __future__ import annotations

import csv
import re

_LARGEST = 1e9
NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|nan)", re.IGNORECASE)


def split_cells(line: str) -> list[str]:
    """Split a line, and turn its decimal commas into points."""
    # Only a mask's run lengths, which are not needed, pass the csv module's limit.
    line = line[: csv.field_size_limit()].replace("\u2212", "-").strip("[]()")
    separator = _separator(line)
    if separator == " ":  # Any run of spaces and tabs.
        line = " ".join(line.split())
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    fields = [cell.strip().strip("'").replace(",", ".") for cell in cells]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _separator(line: str) -> str:
    if ";" in line:
        return ";"
    # Commas inside four or more words, as in "1,5 2,5 3,0 4,0", are decimal ones.
    if "," in line and (len(line.split()) < 4 or re.search(r',\s|\s,|",', line)):
        return ","
    return " "


def is_words(fields: list[str]) -> bool:
    """Whether a line is a title or a header. A box with a slip of the finger in it is neither."""
    if len(fields) >= 4 and len(set(fields)) == 1:  # Such as N/A in every column.
        return False
    numeric = [re.match(r"m?[+-]?\.?\d|[+-]?nan$", field.lower()) is not None for field in fields]
    return sum(numeric) < min(3, len(fields))


def to_number(field: str) -> float:
    if not NUMBER.fullmatch(field):
        raise ValueError(f"{field[:40]!r} is not a number.")
    if abs(float(field)) > _LARGEST:
        raise ValueError(f"{field[:40]} is too large for a position in pixels.")
    return float(field)
