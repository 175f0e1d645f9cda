"""A text file's lines, grouped so that millions of them are read in seconds.

Lines that differ only in their digits have the same cells in the same places. So one of them is
split and checked, and the numbers of all are then read together, a column at a time.
"""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from pathlib import Path

import numpy as np

from kcf_ros.evaluation.datasets.cells import NUMBER, is_no_value, split_cells, text_cell
from kcf_ros.media.text import read_text

_LARGEST = 1e9
_SAME_DIGITS = str.maketrans("123456789", "0" * 9)
_EXACT_DIGITS = 15  # A float holds any whole number of this length.
_FEW_LINES = 32


class LineError(ValueError):
    """A fault at a line, which is counted from 0."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line

    def naming(self, path: Path) -> ValueError:
        """Return the error as users see it."""
        return ValueError(f"{path}, line {self.line + 1}: {self}")


@dataclass
class LineGroup:
    """Lines that differ only in their digits. `text` is the first, and `lines` counts from 0."""

    text: str
    lines: np.ndarray
    _starts: np.ndarray
    _characters: np.ndarray
    _whole: str

    @cached_property
    def cells(self) -> list[str]:
        """The cells of the first line."""
        return split_cells(self.text.strip())

    def error(self, cause: str, index: int = 0) -> LineError:
        """Return an error at one of the lines."""
        return LineError(int(self.lines[index]), cause)

    def numbers(self, column: int, skip: int = 0) -> np.ndarray:
        """Return a cell's number on each line, past its first `skip` letters, or raise LineError.

        A cell that stands for no value gives NaN.
        """
        cell = self.cells[column][skip:]
        if is_no_value(cell):
            return np.full(len(self.lines), np.nan)
        start = self._places[column] + skip
        if not NUMBER.fullmatch(cell) or start < skip:
            raise self.error(f"{cell[:40]!r} is not a number.")
        digits = [place for place, letter in enumerate(cell) if letter.isdigit()]
        if len(self.lines) <= _FEW_LINES or len(digits) > _EXACT_DIGITS or "e" in cell.lower():
            letters = self._characters[self._starts[:, None] + np.arange(start, start + len(cell))]
            letters[letters == ord(",")] = ord(".")
            values = np.array(list(map(float, letters.view(f"S{len(cell)}").ravel().tolist())))
        else:
            values = np.zeros(len(self.lines))
            for place in digits:
                values = 10 * values + (self._characters[self._starts + (start + place)] - ord("0"))
            values /= (-1 if cell[0] == "-" else 1) * 10 ** len(cell.partition(".")[2])
        if abs(values[worst := np.abs(values).argmax()]) > _LARGEST:
            first = self._starts[worst] + start
            text = self._characters[first : first + len(cell)].tobytes().decode()
            raise self.error(f"{text[:40]} is too large for a position in pixels.", int(worst))
        return values

    def texts(self, column: int) -> list[str]:
        """Return a cell's text on each line."""
        first = text_cell(self.text, column)
        if not any(map(str.isdigit, first)):
            return [first] * len(self.lines)
        lines = (self._whole[start : start + len(self.text)] for start in self._starts.tolist())
        return [text_cell(line, column) for line in lines]

    @cached_property
    def _places(self) -> list[int]:
        """Where each cell begins in the line, or -1 for one that its quotes have changed."""
        text, places, position = self.text.replace(",", "."), [], 0
        for cell in self.cells:
            places.append(text.find(cell, position))
            position = max(position, places[-1] + len(cell))
        return places


def read_line_groups(path: Path) -> list[LineGroup]:
    """Return the file's groups, in the order of their first lines, or raise ValueError."""
    text = read_text(path, errors="replace")
    if not text.isascii():  # Full-width digits, hard spaces and true minus signs.
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    characters = np.frombuffer(text.encode("ascii", "replace"), np.uint8)
    shapes = text.translate(_SAME_DIGITS).removesuffix("\n").split("\n")
    known: defaultdict[str, int] = defaultdict(count().__next__)
    kinds = np.fromiter(map(known.__getitem__, shapes), np.int32, len(shapes))
    del shapes
    starts = np.concatenate([[0], np.flatnonzero(characters == ord("\n")) + 1])
    # NumPy sorts short integers in linear time.
    order = np.argsort(kinds.astype(np.min_scalar_type(len(known))), kind="stable")
    groups = []
    for shape, lines in zip(known, np.split(order, np.bincount(kinds).cumsum()[:-1]), strict=True):
        first = starts[lines[0]]
        groups.append(
            LineGroup(text[first : first + len(shape)], lines, starts[lines], characters, text)
        )
    return groups
