"""`track --show`: frames at the source's pace, and what the user does about them."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress

from kcf_ros import Box
from kcf_ros.cli.live_window import LiveWindow
from kcf_ros.cli.marks import Mark, Step, annotated
from kcf_ros.cli.targets import Targets
from kcf_ros.media.frame import Frame, Source, Timeline
from kcf_ros.media.live import LiveSource

# Further behind than this, a recording plays on from where it is, and a live source skips.
_LONGEST_LAG = 0.25
_TURN = 0.01

_log = logging.getLogger(__name__)


class _Ended(Exception):
    """The user ended the run while no frame was coming."""


def announce(number: int, box: Box) -> None:
    """Print a dragged box as the options that would repeat it."""
    print("Tracking --box {:g},{:g},{:g},{:g} --start {}".format(*box, number), file=sys.stderr)


class Watcher:
    """Shows each frame when it is due. A recording waits for the user; a live source cannot."""

    def __init__(self, window: LiveWindow, source: Source, targets: Targets) -> None:
        self._window, self._targets = window, targets
        self._timeline = Timeline(source.fps)
        self._zero = -float("inf")  # When, on the monotonic clock, the playing time was 0.
        self._refusal = ""
        self._is_live = isinstance(source, LiveSource) and not source.feed.has_end
        if isinstance(source, LiveSource):
            source.feed.while_waiting, source.feed.longest_lag = self._while_waiting, _LONGEST_LAG

    def watch(self, steps: Iterable[Step]) -> Iterator[Step]:
        """Yield the steps from the first target on, as drags change them, until the user ends."""
        with suppress(_Ended):
            for number, frame, marks in steps:
                self._wait_until(self._timeline.advance(frame.stamp))
                if self._window.is_ended:
                    return
                marks = self._present(number, frame, marks)
                if self._targets.has_begun:
                    yield number, frame, marks

    def _wait_until(self, playing_time: float) -> None:
        window = self._window
        if time.monotonic() - (self._zero + playing_time) > _LONGEST_LAG:
            self._zero = time.monotonic() - playing_time
        # A press of the mouse brings on the frame that is in hand, to be held for the drag.
        while not (self._is_live or window.is_ended or window.is_dragging):
            if (wait := self._zero + playing_time - time.monotonic()) <= 0:
                return
            time.sleep(min(wait, _TURN))
            window.refresh()

    def _present(self, number: int, frame: Frame, marks: list[Mark]) -> list[Mark]:
        """Show the frame for as long as the user holds it, and return its final marks."""
        window = self._window
        window.show(annotated(frame.image, marks))
        while True:
            window.tell(self._notice())
            window.refresh()
            if box := window.take_box():
                marks = self._start(number, box) or marks
                window.show(annotated(frame.image, marks))
            is_held = window.is_paused or window.is_dragging or not self._targets.has_begun
            if window.is_ended or self._is_live or not is_held:
                return marks
            time.sleep(_TURN)

    def _start(self, number: int, box: Box) -> list[Mark]:
        try:
            marks = self._targets.add(box)
        except ValueError as error:
            _log.warning("%s", error)
            self._refusal = "Nothing to track there: drag another box"
            return []
        announce(number, box)
        self._refusal, self._window.is_paused = "", False
        return marks

    def _notice(self) -> str:
        if self._targets.is_idle:
            return self._refusal or "Drag a box around the target"
        return "Paused: Space plays on" if self._window.is_paused and not self._is_live else ""

    def _while_waiting(self) -> None:
        self._window.refresh()
        if self._window.is_ended:
            raise _Ended
