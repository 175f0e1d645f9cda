"""The files that `track` writes."""

from __future__ import annotations

import io
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple, TextIO

from kcf_ros import State
from kcf_ros.cli.marks import Mark, annotated
from kcf_ros.cli.rows import CSV_HEADER, csv_row, mot_row
from kcf_ros.cli.stopping import uninterrupted
from kcf_ros.media.frame import Frame
from kcf_ros.media.video import VideoWriter

STANDARD_OUTPUT = Path("-")


class Outputs(NamedTuple):
    """The files to write, by their options' names."""

    csv: Path | None
    mot: Path | None
    video: Path | None


class Recording:
    """Tables and an annotated video, which hold the same frames however the run ends."""

    def __init__(self, outputs: Outputs, fps: float) -> None:
        self.frames = self.lost = self.last_id = 0
        self._outputs, self._files = outputs, ExitStack()
        video = outputs.video
        self._video = self._files.enter_context(VideoWriter(video, fps)) if video else None
        self._csv: TextIO | None = None
        self._mot: TextIO | None = None

    def add(self, number: int, frame: Frame, marks: Sequence[Mark]) -> None:
        """Write one frame, with a row for each mark. Earlier files stay until the first frame."""
        with uninterrupted():
            if not self.frames:
                self._open_tables()
            if self._video:
                self._video.write(annotated(frame.image, marks), frame.stamp)
            if self._csv:
                self._csv.writelines(csv_row(number, frame.stamp, mark) for mark in marks)
                self._csv.flush()
            if self._mot:
                self._mot.writelines(mot_row(number, mark) for mark in marks)
                self._mot.flush()
            self.frames += 1
            self.lost += sum(mark.state is not State.TRACKING for mark in marks)
            self.last_id = max([self.last_id, *(mark.id or 0 for mark in marks)])

    def close(self) -> None:
        """Finish the files."""
        with uninterrupted():
            self._files.close()

    def _open_tables(self) -> None:
        paths = (self._outputs.csv, self._outputs.mot)
        # A path that cannot be written must not cost the other file its earlier contents.
        for path in paths:
            if path and path != STANDARD_OUTPUT and not path.is_fifo():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.open("a").close()
        self._csv, self._mot = (self._open(path) if path else None for path in paths)
        if self._csv:
            self._csv.write(CSV_HEADER)

    def _open(self, path: Path) -> TextIO:
        if path == STANDARD_OUTPUT:
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(encoding="utf-8")  # As in a file, whatever the locale.
            return sys.stdout
        return self._files.enter_context(path.open("w", encoding="utf-8"))
