"""The node's plain objects, wired as in the node, with viewpoints that need no tf2."""

import math

from courtyard import TALL

from kcf_ros import Box, State
from kcf_ros.pipeline.configuration import Configuration
from kcf_ros.pipeline.depth import Locator
from kcf_ros.pipeline.detections import Detection
from kcf_ros.pipeline.egomotion import camera_motion
from kcf_ros.pipeline.follower import Follower
from kcf_ros.pipeline.geometry import sighting_of
from kcf_ros.pipeline.odometry import Odometer


class Viewpoints(list):
    """`Transforms` that interpolate between the viewpoints in the list."""

    def at(self, frame, stamp):
        for earlier, later in zip(self[-2::-1], self[::-1], strict=False):
            if earlier.stamp <= stamp < later.stamp:
                return later.carried_on(earlier, stamp)
        if self.latest(frame).stamp != stamp:
            raise LookupError("TF is late.")
        return self[-1]

    def latest(self, frame):
        if not self:
            raise LookupError("TF is empty.")
        return self[-1]


class PlainRobot:
    def __init__(self, target_height=TALL, **parameters):
        self.height, self._configuration = target_height, Configuration().updated(parameters)
        self.reset()

    def reset(self):
        self.follower = Follower(self._configuration, print)
        self.transforms, self.locator, self.odometer = Viewpoints(), Locator(), Odometer()
        self.estimates, self.fix = [], None

    @property
    def box(self):
        return self.follower.report.box if self.follower.state is State.TRACKING else None

    def see(self, shot, start=None, told=None):
        """Track into a shot. The viewpoints in `told` are TF's news, in place of its own."""
        self.transforms += [shot.view] if told is None else told
        frame, follower = shot.frame(), self.follower
        frame.motion = camera_motion(follower.history.newest, frame, self.transforms)
        follower.process(frame)
        if start:
            follower.start(Detection(start), 0, frame.arrival)
        self.odometer.see(report := follower.report)
        if report.state is State.TRACKING:
            self.locator.ask(frame, [sighting_of(report)], report.id)
        self.fix = next(self.locator.positions(frame.arrival, 0.05, self.height), None)
        if self.fix:
            self.odometer.add(self.fix)
        self.estimates += self.odometer.estimates(self.transforms, frame.arrival, math.inf)
        follower.finish()

    def estimate_for(self, stamp):
        return next((each for each in self.estimates[::-1] if each.header.stamp == stamp), None)

    def detect(self, shot):
        found = [Detection(Box(*row[:4]), *row[4:]) for row in shot.detections()]
        self.follower.detect(found, shot.view.stamp, shot.index / 30)
