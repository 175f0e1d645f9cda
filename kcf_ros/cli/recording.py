"""What `track` writes for each frame."""

from __future__ import annotations

import sys
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

from kcf_ros import Box, State
from kcf_ros.cli.stopping import uninterrupted
from kcf_ros.media.drawing import draw_result, to_display
from kcf_ros.media.frame import Frame
from kcf_ros.media.video import VideoWriter

STANDARD_OUTPUT = Path("-")
_HEADER = "frame,stamp,x,y,width,height,confidence,state\n"


class Recording:
    """A CSV file and an annotated video, which hold the same frames however the run ends."""

    def __init__(self, table: Path | None, video: Path | None, fps: float) -> None:
        self.states: Counter[State] = Counter()
        self._files = ExitStack()
        self._video = self._files.enter_context(VideoWriter(video, fps)) if video else None
        self._table = sys.stdout if table == STANDARD_OUTPUT else None
        if table and not self._table:
            table.parent.mkdir(parents=True, exist_ok=True)
            self._table = self._files.enter_context(table.open("w", encoding="utf-8"))

    def add(self, number: int, frame: Frame, box: Box, confidence: float, state: State) -> None:
        """Write one frame's result."""
        with uninterrupted():
            if self._video:
                picture = to_display(frame.image)
                draw_result(picture, box, confidence, state)
                self._video.write(picture)
            if self._table:
                edges = ",".join(f"{value:.2f}" for value in box)
                row = f"{number},{frame.stamp:.6f},{edges},{confidence:.4f},{state.value}\n"
                self._table.write(row if self.states else _HEADER + row)
                self._table.flush()
            self.states[state] += 1

    def close(self) -> None:
        """Finish the files."""
        with uninterrupted():
            self._files.close()
