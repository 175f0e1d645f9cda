"""Which target is followed. Once there is one, only the user's word changes it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

from kcf_ros import State
from kcf_ros.pipeline.history import CameraFrame
from kcf_ros.pipeline.options import Options
from kcf_ros.pipeline.report import Report

# The distances in metres that are known of these targets, by id.
Ranger = Callable[[CameraFrame, Sequence[Report]], Mapping[str, float]]

DEPTH_PATIENCE = 0.25  # seconds for which `nearest` waits for distances


class Choice:
    """`id` is the followed target's, or empty. Times are positions in the stream."""

    def __init__(self) -> None:
        self.id = ""
        self.follow_id = ""  # the parameter: the user's choice, or a target that has ended
        self.ranger: Ranger = lambda frame, reports: {}
        self._missing_since: float | None = None  # of a target that is lost, or has ended
        self._asked_since: float | None = None  # for distances
        self._released_on: CameraFrame | None = None

    @property
    def has_ended(self) -> bool:
        """Whether the followed target is gone, and the user has not asked for another."""
        return not self.id and bool(self.follow_id)

    def take(self, id: str, follow_id: str = "") -> None:
        """Follow this target. With no id, let one be picked."""
        self.id, self.follow_id = id, follow_id
        self._missing_since = self._asked_since = self._released_on = None

    def release(self, frame: CameraFrame) -> None:
        """Give the target up. None is picked on this frame, so that the state shows as idle."""
        self.take("")
        self._released_on = frame

    def find(self, reports: Sequence[Report], frame: CameraFrame | None) -> Report | None:
        """Return the followed target's report, and note since when it is lost or gone."""
        report = next((each for each in reports if each.id == self.id), None)
        if report and report.state is State.TRACKING:
            self._missing_since = None
        elif self.id:
            if self._missing_since is None and frame:
                self._missing_since = frame.position
            if report is None or report.state is State.IDLE:
                self.id, self.follow_id = "", self.id
        return report

    def is_open(self, frame: CameraFrame, options: Options) -> bool:
        """Whether a target may be picked now, if need be in place of a lost one."""
        if options.follow_choose == "none" or frame is self._released_on:
            return False
        if not (self.id or self.has_ended):
            return True
        since, patience = self._missing_since, options.follow_replace_after
        return since is not None and 0 < patience <= frame.position - since

    def pick(self, reports: Sequence[Report], frame: CameraFrame, rule: str) -> Report | None:
        """Return the one that `rule` names, of reports that are oldest first."""
        if len(reports) < 2 or rule == "oldest":
            return next(iter(reports), None)
        if rule == "largest":
            return max(reports, key=lambda each: each.box.area)
        if rule == "central":
            middle = frame.size[0] / 2, frame.size[1] / 2
            return min(reports, key=lambda each: math.dist(each.box.center, middle))
        metres = self.ranger(frame, reports)
        if self._asked_since is None:
            self._asked_since = frame.position
        if len(metres) < len(reports) and frame.position - self._asked_since < DEPTH_PATIENCE:
            return None
        return min(reports, key=lambda each: (metres.get(each.id, math.inf), -each.box.height))
