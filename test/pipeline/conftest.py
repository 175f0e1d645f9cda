import pytest
from stage import Crowd

from kcf_ros.media.scene import Scene
from kcf_ros.pipeline.configuration import Configuration
from kcf_ros.pipeline.detections import Detection
from kcf_ros.pipeline.follower import Follower
from kcf_ros.pipeline.history import CameraFrame


class Stream:
    """A follower that is fed the built-in scene at 30 Hz."""

    def __init__(self, scene, parameters):
        self.scene = scene
        self.warnings, self.news = [], []
        self.configuration = Configuration().updated(parameters)
        self.follower = Follower(self.configuration, self.warnings.append, self.news.append)
        self.played = 0

    @property
    def now(self):
        return self.played / 30

    def stamp(self, index):
        return 10**12 + index * 10**9 // 30

    def play(self, frames, black=False):
        for _ in range(frames):
            self.show(self.scene.frame(self.played) * (not black))
        return self.follower.report

    def show(self, image):
        self.follower.process(CameraFrame(image, self.stamp(self.played), self.now))
        self.played += 1

    def set(self, **changes):
        for each in ({"follow_id": self.follower.follow_id}, changes):  # as the node shows it
            configuration = self.configuration.updated(each)
            self.follower.configure(configuration)
            self.configuration = configuration


class Street(Stream):
    """Objects of different looks, and a perfect detector at 3 Hz that is `lag` frames late."""

    def __init__(self, parameters):
        super().__init__(Crowd(4, width=320, height=240), parameters)
        self.lag, self.scenes, self.seen = 6, [], []
        self.detector_stamp = lambda index: self.stamp(index)

    def walk(self, frames, scene):
        """`scene` has each object's box or None, or gives them for a frame's number."""
        for _ in range(frames):
            self.scenes.append(scene(self.played) if callable(scene) else scene)
            self.show(self.scene.show(self.scenes[-1]))
            self.note()
            if (index := self.played - 1 - self.lag) >= 0 and index % 10 == 0:
                self.detect(self.scenes[index], self.detector_stamp(index))
        return self.follower.report

    def detect(self, boxes, stamp):
        found = [Detection(box, 0.9 - n / 50, "person") for n, box in enumerate(boxes) if box]
        self.follower.detect(found, stamp, self.now)
        self.note()

    def note(self):
        """Keep each change of the followed id and the state."""
        now = self.follower.followed_id, self.follower.state.value
        if now not in self.seen[-1:]:
            self.seen.append(now)

    def follows(self, box):
        report = self.follower.report
        return bool(report) and report.state == "tracking" and report.box.overlap(box) > 0.6


@pytest.fixture
def make_street():
    return lambda parameters=None: Street(parameters or {})


@pytest.fixture(scope="session")
def make_stream():
    scene = Scene((320, 240))
    return lambda parameters=None, scene=scene: Stream(scene, parameters or {})


@pytest.fixture
def stream(make_stream):
    return make_stream()
