"""The lines that `track` writes: its own CSV, and MOTChallenge's format."""

from __future__ import annotations

from collections.abc import Hashable

from kcf_ros import State
from kcf_ros.cli.marks import Mark

CSV_HEADER = "frame,stamp,x,y,width,height,confidence,state,id,class\n"
_LONE_ID = 1


def csv_row(number: int, stamp: float, mark: Mark) -> str:
    """Return the line for one target in one frame."""
    edges = ",".join(f"{value:.2f}" for value in mark.box)
    return (
        f"{number},{stamp:.6f},{edges},{mark.confidence:.4f},{mark.state.value},"
        f"{mark.id or _LONE_ID},{_class_cell(mark.class_id)}\n"
    )


def mot_row(number: int, mark: Mark) -> str:
    """Return the line, counted from 1, or nothing for a target that is not in sight."""
    if mark.state is not State.TRACKING:
        return ""
    x, y, width, height = mark.box
    edges = ",".join(f"{value:.2f}" for value in (x + 1, y + 1, width, height))
    return f"{number + 1},{mark.id or _LONE_ID},{edges},{mark.confidence:.4f},-1,-1,-1\n"


def _class_cell(class_id: Hashable) -> str:
    if not isinstance(class_id, str):
        return "" if class_id is None else str(class_id)
    # A spreadsheet would take "=1+1" for a formula, and "1-2" for a date.
    text = class_id if class_id[:1].isalpha() else f"'{class_id}"
    # Spreadsheets also split at semicolons and tabs, which the csv module would not quote.
    return text if text.isalnum() else '"' + text.replace('"', '""') + '"'
