import numpy as np
import pytest

from kcf_ros.media.scene import Swarm
from kcf_ros.media.scene.stage import Stage
from kcf_ros.media.sources import open_source
from kcf_ros.tracking.boxes import overlap_matrix


@pytest.fixture(scope="module")
def swarm():
    return Swarm()


def test_the_true_boxes_bound_the_drones_as_drawn(swarm):
    drawn = np.abs(swarm.frame(0).astype(int) - Stage(swarm.size, 0).frame(0, [], [])).max(2) > 12
    assert min(swarm.visibilities(0)) > 0.99
    for x, y, width, height in swarm.boxes(0):
        left, top = int(x) - 3, int(y) - 3
        part = drawn[top : int(y + height) + 4, left : int(x + width) + 4]
        rows, columns = np.nonzero(part)
        edges = np.add(
            (columns.min(), rows.min(), columns.max() + 1, rows.max() + 1), [left, top] * 2
        )
        assert edges == pytest.approx((x, y, x + width, y + height), abs=1.6)
        part[:] = False
    assert not drawn.any()


def test_the_drones_cross_and_hide_and_stay_in_the_frame(swarm):
    boxes = np.array([swarm.boxes(index) for index in range(len(swarm) + 1)])
    closest = np.max([overlap_matrix(each, each) - np.eye(5) for each in boxes], axis=0)
    assert (closest.max(axis=1) > 0.3).all()
    assert np.abs(np.diff(boxes, axis=0)).max() < 6
    assert (boxes > 0).all() and (boxes[..., :2] + boxes[..., 2:] < swarm.size).all()
    least = np.min([swarm.visibilities(index) for index in range(0, len(swarm), 4)], axis=0)
    assert least[:2].tolist() == [0, 0] and least[-1] == 1


def test_the_detector_finds_the_drones_in_sight_a_little_off(swarm):
    missed = 0
    for index in range(0, len(swarm), 10):
        found = np.array([row[:4] for row in swarm.detect(index)])
        shown = np.array(swarm.boxes(index))[np.array(swarm.visibilities(index)) >= 0.5]
        best = overlap_matrix(shown, found).max(axis=1)
        assert len(found) == len(shown) and 0.75 < best.min() <= best.max() < 1
        missed += 5 - len(found)
    assert missed > 5


def test_the_detector_is_seeded_slow_and_late(swarm):
    assert swarm.detect(20) == Swarm().detect(20) == swarm.detect(380) != Swarm(seed=1).detect(20)
    arrivals = {index: swarm.detected_frame(index) for index in range(30)}
    assert {k: v for k, v in arrivals.items() if v is not None} == {6: 0, 16: 10, 26: 20}


@pytest.mark.parametrize("size", [(16, 16), (2000, 16), (16, 2000), (1280, 720)])
def test_any_size_renders(size):
    swarm = Swarm(size)
    assert swarm.frame(90).shape == (size[1], size[0], 3)
    assert all(0 <= share <= 1 for share in swarm.visibilities(90))


def test_it_opens_as_a_source(swarm):
    with open_source("drones") as source:
        assert source.length == 360
        assert np.array_equal(next(iter(source)).image, swarm.frame(0))
