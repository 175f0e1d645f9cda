"""The files that `track` writes."""

from __future__ import annotations

import io
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from kcf_ros import State
from kcf_ros.cli.marks import Mark, annotated
from kcf_ros.cli.rows import CSV_HEADER, csv_row, mot_row
from kcf_ros.cli.stopping import uninterrupted
from kcf_ros.media.earlier import keeping_earlier
from kcf_ros.media.frame import Frame
from kcf_ros.media.video import VideoWriter

STANDARD_OUTPUT = Path("-")

_Table = Callable[[str], None]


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
        self._csv: _Table | None = None
        self._mot: _Table | None = None

    def add(self, number: int, frame: Frame, marks: Sequence[Mark]) -> None:
        """Write one frame, with a row for each mark. Earlier files stay until the first frame."""
        with uninterrupted(), ExitStack() as first_frame:
            if not self.frames:
                first_frame.enter_context(keeping_earlier(self._writable_files()))
                self._open_tables()
            if self._video:
                self._video.write(annotated(frame.image, marks), frame.stamp)
            if self._csv:
                self._csv("".join(csv_row(number, frame.stamp, mark) for mark in marks))
            if self._mot:
                self._mot("".join(mot_row(number, mark) for mark in marks))
            self.frames += 1
            self.lost += sum(mark.state is not State.TRACKING for mark in marks)
            self.last_id = max([self.last_id, *(mark.id or 0 for mark in marks)])

    def close(self) -> None:
        """Finish the files."""
        with uninterrupted():
            self._files.close()

    def _writable_files(self) -> list[Path]:
        """A path that cannot be written must not cost the other files their names."""
        files = [f for f in self._outputs if f and f != STANDARD_OUTPUT and not f.is_fifo()]
        for file in files:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.open("a").close()
        return files

    def _open_tables(self) -> None:
        paths = (self._outputs.csv, self._outputs.mot)
        self._csv, self._mot = (self._open(path) if path else None for path in paths)
        if self._csv:
            self._csv(CSV_HEADER)

    def _open(self, path: Path) -> _Table:
        if path == STANDARD_OUTPUT:
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(encoding="utf-8")  # As in a file, whatever the locale.
            return partial(print, end="", flush=True)
        return partial(_append, self._files.enter_context(path.open("ab", buffering=0)))


def _append(file: io.FileIO, rows: str) -> None:
    """Write all the rows or none: on a full disk, half a number would read as another."""
    data, written = rows.encode(), 0
    try:
        while written < len(data):
            written += file.write(data[written:])
    except OSError as error:
        with suppress(OSError):
            file.truncate(file.tell() - written)
        error.filename = file.name
        raise
