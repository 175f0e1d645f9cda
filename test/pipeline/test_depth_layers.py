import numpy as np
import pytest

from kcf_ros import Box
from kcf_ros.pipeline.depth_layers import TargetDepth, find_layers

SIZE = (640, 480)
BOX = Box(400, 100, 80, 160)
WHOLE, SLIM = np.s_[100:260, 400:480], np.s_[100:260, 432:448]
OCCLUDERS = {
    "post": np.s_[:, 415:465],
    "door frame": np.s_[:, :455],
    "desk": np.s_[150:, :],
    "passer-by": np.s_[90:400, 425:510],
    "parcel": np.s_[120:240, 408:472],
}


def room(target=WHOLE, metres=3.0, occluder=None, wall=6.0):
    """A wall, and a floor that runs from it under the target to the camera."""
    rows = np.arange(480.0)[:, None].repeat(640, axis=1)
    depth = np.minimum(wall, 3.0 * 110 / np.maximum(rows - 150, 1))
    if target:
        depth[target] = metres
    if occluder:
        depth[occluder] = 1.2
    return (depth * np.random.default_rng(0).normal(1, 0.01, depth.shape)).astype(np.float32)


def depths(*images, step=1 / 30):
    target = TargetDepth()
    return [
        target.choose(find_layers(image, BOX, SIZE), index * step)
        for index, image in enumerate(images)
    ]


def about(*metres):
    return pytest.approx(list(metres), rel=0.02)


@pytest.mark.parametrize("shrink", [1, 4])
@pytest.mark.parametrize("hole", [0, np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("target", [WHOLE, SLIM], ids=["whole", "slim"])
def test_the_wall_and_holes_do_not_take_over(target, shrink, hole):
    depth = room(target)[::shrink, ::shrink]
    depth[np.random.default_rng(0).random(depth.shape) < 0.7] = hole
    assert depths(depth) == about(3)


@pytest.mark.parametrize("name", OCCLUDERS)
def test_an_occluder_over_most_of_the_box_does_not_take_over_however_long_it_stays(name):
    assert depths(room(), *[room(occluder=OCCLUDERS[name])] * 10, step=0.5) == about(*[3] * 11)


@pytest.mark.parametrize("name", OCCLUDERS)
def test_nor_does_one_that_is_there_from_the_start(name):
    assert depths(room(occluder=OCCLUDERS[name])) == about(3)


def test_a_post_that_sweeps_across_an_approaching_target_leaves_its_depth_alone():
    truth = np.linspace(3, 2, 30)
    posts = [np.s_[:, left : left + 60] for left in range(330, 510, 6)]
    assert depths(*map(room, [WHOLE] * 30, truth, posts)) == about(*truth)


def test_a_picture_on_a_wall_keeps_the_walls_depth_behind_a_post():
    wall = np.full(SIZE[::-1], 2, np.float32)
    covered = wall.copy()
    covered[OCCLUDERS["post"]] = 1
    assert depths(wall, *[covered] * 5, step=1) == about(*[2] * 6)


def test_a_target_that_drops_out_of_the_depth_has_none_until_it_is_back():
    gone = np.full(SIZE[::-1], 6, np.float32)
    before, during, after = depths(room(), gone, room())
    assert during is None
    assert [before, after] == about(3, 3)


def test_a_wrong_start_on_the_wall_is_given_up():
    wall = np.full(SIZE[::-1], 6, np.float32)
    assert depths(wall, *[room(SLIM)] * 4, step=0.5)[-1:] == about(3)


def test_a_slanting_target_gives_its_middle():
    assert depths(room(metres=np.linspace(3.5, 5, 80), wall=12)) == about(4.25)


def test_16_bit_depth_is_in_millimetres():
    assert depths((1000 * room()).astype(np.uint16)) == about(3)


def test_a_single_valid_pixel_is_found():
    depth = np.zeros(SIZE[::-1], np.float32)
    depth[101, 401] = 3
    assert depths(depth) == [3]


@pytest.mark.parametrize("box", [BOX, Box(-200, -200, 50, 50), Box(700, 100, 50, 50)])
def test_without_valid_depth_there_are_no_layers(box):
    assert find_layers(room(metres=0), box, SIZE) == []
