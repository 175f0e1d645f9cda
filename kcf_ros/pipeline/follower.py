"""One track through a stream of frames, started and corrected by boxes that may arrive late."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

from kcf_ros import Box, Result, State, TrackerKCF
from kcf_ros.pipeline import detections as matching
from kcf_ros.pipeline.configuration import Configuration
from kcf_ros.pipeline.detections import Detection
from kcf_ros.pipeline.history import NANOSECONDS, CameraFrame, History
from kcf_ros.pipeline.network_frame import to_image

PATIENCE = 0.5  # seconds that a box waits for a frame that it has overtaken
NEAR_ENOUGH = 0.1  # seconds between a detection and a frame that can stand in for its own
MAX_EXPLANATIONS = 5


@dataclass(frozen=True)
class Report:
    """Where the target is on a frame. `result` is None on the frame that the track began on."""

    frame: CameraFrame
    state: State
    box: Box
    confidence: float
    class_id: str
    id: str
    result: Result | None


class _Waiting(NamedTuple):
    stamp: int
    since: float
    action: Callable[[], None]


class Follower:
    """Feeds the tracker. `report` describes the newest frame, and is None while idle."""

    def __init__(
        self,
        configuration: Configuration,
        warn: Callable[[str], None],
        inform: Callable[[str], None] = lambda message: None,
    ) -> None:
        self.history = History()
        self.options = configuration.options
        self.report: Report | None = None
        self.why_idle = ""  # why the last detections started no track
        self._tracker = TrackerKCF.create(configuration.preset, **configuration.overrides)
        self._warn, self._inform = warn, inform
        self._explained: set[str] = set()  # why detections were of no use
        self._waiting: dict[str, _Waiting] = {}  # the last early message of each kind
        self._ids = (f"kcf-{number}" for number in count(1))  # unlike any detector's

    @property
    def state(self) -> State:
        """Idle, tracking or lost."""
        return self._tracker.state

    @property
    def preset(self) -> str:
        """The name of the preset in use."""
        return self._tracker.preset

    def configure(self, configuration: Configuration) -> None:
        """Take new parameters while the track goes on, or raise ValueError and change nothing."""
        self._tracker.configure(configuration.preset, **configuration.overrides)
        self.options = configuration.options
        self._explained.clear()

    def reset(self) -> None:
        """Return to idle."""
        self._tracker.reset()
        self._waiting.clear()
        self.history.forget_boxes()
        self.report = None

    def process(self, frame: CameraFrame) -> None:
        """Track into a new frame, or raise ValueError if the tracker cannot read it."""
        last = self.report
        self.report = self._track(frame, last.class_id, last.id) if last and self._active else None
        self.history.add(frame, self.options)
        self.stop_waiting(frame.arrival)

    def finish(self) -> None:
        """Let the tracker learn from the last frame now, so that the next one need not wait."""
        self._tracker.finish()

    def start(self, target: Detection, stamp: int, now: float) -> None:
        """Start on the frame with `stamp` (zero: the newest), waiting for it if it is to come."""
        if not self.history and not min(target.box.width, target.box.height) >= 1:
            # There is no frame to check it against yet, and it must not displace a sound box.
            self._warn(f"The box (x, y, w, h) = {tuple(target.box)} is refused: it has no area.")
            return
        if not self.history:
            self._inform("The box is kept for the first frame.")
        self._waiting["box"] = _Waiting(
            stamp, now, lambda: self.start_on(self._frame_for(stamp), target)
        )
        self.stop_waiting(now)

    def detect(self, detections: Sequence[Detection], stamp: int, now: float) -> None:
        """Start, correct or recover the track from a detector's boxes for the frame `stamp`."""
        self._waiting["detections"] = _Waiting(stamp, now, lambda: self._match(detections, stamp))
        self.stop_waiting(now)

    def stop_waiting(self, now: float) -> None:
        """Act on the messages whose frame has come, or is overdue."""
        for kind, (stamp, since, action) in list(self._waiting.items()):
            if self.history and (now - since > PATIENCE or not self.history.expects(stamp)):
                del self._waiting[kind]
                action()

    def start_on(self, frame: CameraFrame, target: Detection) -> None:
        """Start on a past frame and catch up. A box that is refused leaves the track as it was."""
        try:
            self._tracker.init(frame.image, target.box)
        except ValueError as error:
            self._warn(f"Cannot start there. {error}")
            return
        self.history.forget_boxes()
        frame.box = target.box
        name = (target.class_id, target.id or next(self._ids))
        if self.report is None or self.report.id != name[1]:
            self._inform(f"Track {name[1]!r} has started on (x, y, w, h) = {target.box.rounded()}.")
        score = self._tracker.getTrackingScore()
        self.report = Report(frame, self.state, target.box, score, *name, result=None)
        for later in self.history.after(frame):
            if self._active:
                self.report = self._track(later, *name)

    @property
    def _active(self) -> bool:
        return self._tracker.state is not State.IDLE

    def _track(self, frame: CameraFrame, class_id: str, id: str) -> Report:
        result = self._tracker.track(frame.image, defer=True)
        frame.box = result.box if result.ok else None
        return Report(frame, result.state, result.box, result.confidence, class_id, id, result)

    def _frame_for(self, stamp: int) -> CameraFrame:
        frame = self.history.nearest(stamp)
        if stamp in (0, frame.stamp):
            return frame
        gap = abs(frame.stamp - stamp) / NANOSECONDS
        instead = f"the nearest frame instead, {gap:.3f} s away"
        if gap > max(self.options.history_seconds, NEAR_ENOUGH):  # most likely another clock
            frame, instead = self.history.nearest(0), "the newest frame instead"
        self._warn(
            f"No frame with stamp {stamp / NANOSECONDS:.3f} is held (history.seconds is "
            f"{self.options.history_seconds:g}); starting on {instead}."
        )
        return frame

    def _explain_once(self, cause: str) -> None:
        self.why_idle = cause
        # A detector that sees only other things is normal, and must not fill the log.
        if cause not in self._explained and len(self._explained) < MAX_EXPLANATIONS:
            self._explained.add(cause)
            self._warn(f"Detections have come, but start no track: {cause}.")

    def _match(self, detections: Sequence[Detection], stamp: int) -> None:
        frame = self.history.nearest(stamp)
        self.why_idle = ""
        detections = [
            replace(each, box=to_image(each.box, frame.size, self.options)) for each in detections
        ]
        found = matching.usable(detections, frame.size, self.options)
        if not found:
            if detections and not self._active:
                self._explain_once(matching.explain_unusable(detections, self.options))
            return
        is_held = stamp == 0 or abs(frame.stamp - stamp) <= NEAR_ENOUGH * NANOSECONDS
        if self.report is None or not self._active:
            choice = matching.choose_start(found, self.options)
        else:
            track = Detection(self.report.box, class_id=self.report.class_id, id=self.report.id)
            if self.state is State.LOST:
                choice = matching.choose_recovery(track, found, self.options)
            elif not is_held:
                choice = None
                self._warn(
                    f"No frame with the detections' stamp {stamp / NANOSECONDS:.3f} is held, so "
                    "they correct nothing. They need their image's stamp, and to come within "
                    "history.seconds."
                )
            else:
                choice = frame.box and matching.choose_correction(
                    replace(track, box=frame.box), found, self.options
                )
        if choice:
            self.start_on(frame if is_held else self._frame_for(stamp), choice)
