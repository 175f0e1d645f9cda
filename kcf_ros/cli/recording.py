"""What `track` writes for each frame."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

from kcf_ros import State
from kcf_ros.cli.marks import Mark, annotated
from kcf_ros.cli.stopping import uninterrupted
from kcf_ros.media.frame import Frame
from kcf_ros.media.video import VideoWriter

STANDARD_OUTPUT = Path("-")
_HEADER = "frame,stamp,x,y,width,height,confidence,state\n"


class Recording:
    """A CSV file and an annotated video, which hold the same frames however the run ends."""

    def __init__(self, table: Path | None, video: Path | None, fps: float) -> None:
        self.frames = 0
        self.states: Counter[State] = Counter()
        self._files = ExitStack()
        self._video = self._files.enter_context(VideoWriter(video, fps)) if video else None
        self._table_path = table
        self._table: TextIO | None = None

    def add(self, number: int, frame: Frame, marks: Sequence[Mark]) -> None:
        """Write one frame, with a row for each mark. Earlier files stay until the first frame."""
        with uninterrupted():
            if self._table_path and not self._table:
                self._table = self._open_table(self._table_path)
            if self._video:
                self._video.write(annotated(frame.image, marks), frame.stamp)
            if self._table:
                self._table.writelines(_row(number, frame, mark) for mark in marks)
                self._table.flush()
            self.frames += 1
            self.states.update(mark.state for mark in marks)

    def close(self) -> None:
        """Finish the files."""
        with uninterrupted():
            self._files.close()

    def _open_table(self, path: Path) -> TextIO:
        table = sys.stdout
        if path != STANDARD_OUTPUT:
            path.parent.mkdir(parents=True, exist_ok=True)
            table = self._files.enter_context(path.open("w", encoding="utf-8"))
        table.write(_HEADER)
        return table


def _row(number: int, frame: Frame, mark: Mark) -> str:
    edges = ",".join(f"{value:.2f}" for value in mark.box)
    return f"{number},{frame.stamp:.6f},{edges},{mark.confidence:.4f},{mark.state.value}\n"
