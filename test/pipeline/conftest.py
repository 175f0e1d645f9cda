import pytest

from kcf_ros.media.scene import Scene
from kcf_ros.pipeline.configuration import Configuration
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
        self.configuration = self.configuration.updated(changes)
        self.follower.configure(self.configuration)


@pytest.fixture(scope="session")
def make_stream():
    scene = Scene((320, 240))
    return lambda parameters=None, scene=scene: Stream(scene, parameters or {})


@pytest.fixture
def stream(make_stream):
    return make_stream()
