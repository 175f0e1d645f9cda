"""The node's targets: its frames go in, and reports with its own ids come out.

A frame's `position` is the tracker's stamp, since the camera's may be zero, repeat or jump.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from kcf_ros import Box, MultiTrackerKCF, State, Track, TrackerKCF
from kcf_ros.pipeline.configuration import Configuration
from kcf_ros.pipeline.detections import Detection, as_rows
from kcf_ros.pipeline.history import CameraFrame, CameraHistory
from kcf_ros.pipeline.lone_tracker import LoneTracker
from kcf_ros.pipeline.report import Report, note_boxes
from kcf_ros.tracking.start import checked_start


class Targets:
    """A new box adds a target, or replaces a lone one. `ids` gives names that were never used."""

    def __init__(
        self, configuration: Configuration, history: CameraHistory, ids: Iterator[str]
    ) -> None:
        self.reports: list[Report] = []
        self._history, self._ids = history, ids
        self._is_lone = configuration.options.max_targets == 1
        self._tracker = LoneTracker() if self._is_lone else MultiTrackerKCF()
        self._names: dict[int, str] = {}  # by the tracker's own ids
        self._users: set[int] = set()
        self._kept: int | None = None
        self._frame: CameraFrame | None = None
        self._first_frame = 0
        self.configure(configuration)

    def configure(self, configuration: Configuration) -> None:
        """Take new parameters. With a lower `max_targets`, the newest that are not kept end."""
        limit = configuration.options.max_targets
        self._tracker.configure(configuration.preset, limit, **configuration.overrides)
        self._configuration = configuration
        self._refresh()

    def is_users(self, id: str) -> bool:
        """Whether the target was chosen by the user, and not by a detector."""
        return any(self._names.get(number) == id for number in self._users)

    def track(self, frame: CameraFrame) -> None:
        """Go on to a new frame, also with no target: detections for it may come late."""
        for each in self.reports:
            if each.state is State.IDLE:
                self._tracker.remove(self._number(each.id))
        tracks = self._tracker.track(
            frame.image, None, frame.position, camera_motion=frame.motion, defer=True
        )
        if self._frame is None:
            self._first_frame = frame.number
        self._frame = frame
        self._refresh(tracks)

    def finish(self) -> None:
        """Learn from the last frame."""
        self._tracker.finish()

    def keep(self, id: str) -> None:
        """Keep this track, and no other, from expiring or giving way."""
        number = self._number(id)
        if number != self._kept:
            if self._kept in self._names:
                self._tracker.keep(self._kept, False)
            if number is not None:
                self._tracker.keep(number)
            self._kept = number

    def start(
        self, frame: CameraFrame, target: Detection, replaces: str = "", is_users: bool = True
    ) -> str:
        """Start on a past frame, catch up, and return the id. A ValueError changes nothing.

        The track with the id `replaces` ends, and hands on its id unless the target has one.
        """
        box = target.box
        if not (self._is_lone or self._holds(frame)):  # as after a long drag
            frame, box = self._carried(frame, box)
        if replaces:
            checked_start(frame.image, box, None)
            self.remove(replaces)
        number = self._tracker.add(
            frame.image, box, frame.position, class_id=target.class_id, detector_id=target.object_id
        )
        if is_users:
            self._users.add(number)
        if self._is_lone:  # Its tracker begins anew on that frame.
            self._history.forget_boxes()
            self._frame, self._first_frame = frame, frame.number
        self._refresh(new_name=target.id or replaces)
        id = self._names[number]
        self._catch_up()
        return id

    def find(self, pictures: Sequence[np.ndarray]) -> str:
        """Look for a target from the next frame on, and return its id, or raise a ValueError."""
        number = self._tracker.find(*pictures)
        self._users.add(number)
        if self._is_lone and self._frame:  # Its tracker begins anew, with no frame.
            self._history.forget_boxes()
            self._first_frame = self._frame.number + 1
        self._refresh()
        return self._names[number]

    def views(self, id: str) -> list[np.ndarray]:
        """Pictures of the track with this id."""
        return self._tracker.views(self._number(id))

    def take_over(self, frame: CameraFrame, target: Detection | None, is_users: bool) -> None:
        """Begin, with the target that another tracker last saw on this frame, if it had one."""
        self.track(frame)
        try:
            if target and not is_users and self._configuration.options.detections_auto_start:
                self._tracker.correct(as_rows([target]), frame.position)
                self._refresh(new_name=target.id)
            if target and not self.reports:
                self.start(frame, target, is_users=is_users or not self._is_lone)
            self.keep(target.id if target else "")
        finally:
            self._catch_up()

    def detect(self, frame: CameraFrame, detections: Sequence[Detection]) -> None:
        """Take a detector's boxes for a held frame."""
        if frame.number >= self._first_frame:
            self._tracker.correct(as_rows(detections), frame.position)
            self._refresh()

    def remove(self, id: str) -> None:
        """End the track with this id."""
        self._tracker.remove(self._number(id))
        self._refresh()

    def reset(self) -> None:
        """End every track."""
        self._tracker.reset()
        self._refresh()

    def _number(self, id: str) -> int | None:
        return next((number for number, name in self._names.items() if name == id), None)

    def _catch_up(self) -> None:
        for later in self._history.after(self._frame) if self._frame else ():
            self.track(later)

    def _holds(self, frame: CameraFrame) -> bool:
        """Whether the tracker can catch up from this frame by itself."""
        age = (self._frame or frame).position - frame.position
        seconds = self._configuration.options.history_seconds
        is_kept = frame is self._frame or frame in self._history
        return is_kept and frame.number >= self._first_frame and age <= seconds

    def _carried(self, frame: CameraFrame, box: Box) -> tuple[CameraFrame, Box]:
        """Return the last frame that shows the target in this box, and its box there."""
        scout = TrackerKCF.create(self._configuration.preset, **self._configuration.overrides)
        scout.init(frame.image, box)
        for later in self._history.after(frame):
            if (result := scout.track(later.image, camera_motion=later.motion)).ok:
                frame, box = later, result.box
        return frame, box

    def _refresh(self, tracks: Sequence[Track] | None = None, new_name: str = "") -> None:
        """Name the new tracks, and forget those that have ended."""
        tracks = self._tracker.tracks if tracks is None else tracks
        names = {each.id: self._names[each.id] for each in tracks if each.id in self._names}
        for each in tracks:
            if each.id not in names:
                name = new_name
                while not name or name in names.values():
                    name = next(self._ids)
                names[each.id] = name
        self._names, self._users = names, self._users & names.keys()
        if frame := self._frame:
            self.reports = [
                Report.of(each, frame, each.class_id, names[each.id]) for each in tracks
            ]
            note_boxes(frame, self.reports)
