"""The copies of frames that late detections are matched on."""

import tracemalloc

import numpy as np
import pytest
from stage import Crowd, play, walk

from kcf_ros import MultiTrackerKCF

FRAMES, WIDTH, HEIGHT = 40, 801, 601


def followed(size, convert=lambda frame: frame):
    """The last track, its true box, and the memory held as a share of all the frames'."""

    class Camera(Crowd):
        def show(self, boxes):
            return convert(super().show(boxes))

    stage, tracker = Camera(1, width=WIDTH, height=HEIGHT), MultiTrackerKCF.create()
    scenes = [[box] for box in walk(FRAMES, (500, 400), size=size)]
    tracemalloc.start()
    (track,) = play(tracker, stage, scenes)[-1]
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return track, scenes[-1][0], held / (FRAMES * stage.show([]).nbytes)


@pytest.mark.parametrize(
    "convert",
    [lambda frame: frame, lambda frame: frame[..., 1].copy(), lambda frame: 200 * np.uint16(frame)],
    ids=["colour", "grey", "deep"],
)
def test_a_large_object_is_followed_on_a_fraction_of_the_memory(convert):
    track, box, share = followed((60, 80), convert)
    assert track.ok and track.box.overlap(box) > 0.85
    assert share < 0.45


def test_a_small_object_gets_whole_frames():
    track, box, share = followed((20, 24))
    assert track.ok and track.box.overlap(box) > 0.7
    assert share > 0.8
