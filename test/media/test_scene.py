import numpy as np
import pytest

from kcf_ros.media.scene import Scene, stage


def drone_pixels(scene, index):
    """Where the frame differs from the same frame with no drone."""
    empty = stage.Stage(scene.size, 0).frame(index, [], [])
    return np.abs(scene.frame(index).astype(int) - empty).max(axis=2)


@pytest.mark.parametrize("size", [(640, 480), (1280, 720), (361, 641)])
@pytest.mark.parametrize("index", [0, 55, 110, 180, 310])
def test_the_true_box_bounds_the_drone_as_drawn(size, index):
    scene = Scene(size)
    rows, columns = np.nonzero(drone_pixels(scene, index) > 12)
    x, y, width, height = scene.box(index)
    drawn = (columns.min(), rows.min(), columns.max() + 1, rows.max() + 1)
    assert drawn == pytest.approx((x, y, x + width, y + height), abs=1.6)


@pytest.mark.parametrize("size", [(640, 480), (1280, 720), (361, 641)])
def test_the_drone_is_wholly_hidden_for_a_short_while(size):
    scene = Scene(size)
    hidden = [index for index in range(len(scene)) if scene.visibility(index) == 0]
    assert 5 <= len(hidden) <= 30
    assert hidden == list(range(hidden[0], hidden[-1] + 1))
    assert not drone_pixels(scene, hidden[2]).any()
    assert scene.visibility(0) == scene.visibility(len(scene) - 1) == 1


def test_the_drone_moves_and_changes_size_smoothly_around_the_loop():
    scene = Scene()
    boxes = np.array([scene.box(index) for index in range(len(scene) + 1)])
    assert np.ptp(boxes[:, 0]) > 300
    assert boxes[:, 2].max() > 1.5 * boxes[:, 2].min()
    assert np.abs(np.diff(boxes, axis=0)).max() < 5
    assert np.array_equal(scene.frame(len(scene) + 3), scene.frame(3))


def test_a_seed_gives_one_setting():
    first = Scene((160, 120)).frame(0)
    stage._layers.cache_clear()
    assert np.array_equal(Scene((160, 120)).frame(0), first)
    assert not np.array_equal(Scene((160, 120), seed=1).frame(0), first)


@pytest.mark.parametrize("size", [(16, 16), (2000, 16), (16, 2000), (3840, 2160)])
def test_any_size_renders(size):
    scene = Scene(size)
    for index in (0, 90, 250):
        assert scene.frame(index).shape == (size[1], size[0], 3)
        assert 0 <= scene.visibility(index) <= 1


@pytest.mark.parametrize("size", [(0, 480), (8, 8), (100_000, 100_000)])
def test_impossible_sizes_are_refused(size):
    with pytest.raises(ValueError, match=str(size[0])):
        Scene(size)
