"""The fragments know a target that has bent, and no other thing."""

import numpy as np
import pytest
from scipy import ndimage
from stage import Crowd

from kcf_ros import Box
from kcf_ros.tracking.appearance.fragments import Fragments
from kcf_ros.tracking.frames import Frame, Levels
from kcf_ros.tracking.pose import Pose

HERE, THERE = Box(200, 150, 48, 40), Box(400, 300, 48, 40)


def framed(pixels):
    return Frame(pixels, Levels(0, 255))


def bent(sprite, reach=10):
    down, across = np.indices(sprite.shape[:2])
    where = down + reach * np.sin(across / 10), across + reach * np.sin(down / 10)
    planes = [ndimage.map_coordinates(sprite[..., k], where, mode="nearest") for k in range(3)]
    return np.dstack(planes)


@pytest.mark.parametrize("has_colour", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_a_bent_target_in_other_light_beats_a_stranger_and_the_scenery(seed, has_colour):
    stage = Crowd(2, seed=seed)
    fragments = Fragments(framed(stage.show([HERE])), Pose.of(HERE))
    stage.sprites[0] = bent(stage.sprites[0], reach=5)
    frame = framed((0.85 * stage.show([THERE, HERE])).astype(np.uint8))
    target, stranger, scenery = (
        fragments.evidence(frame, Pose.of(box), has_colour)
        for box in (THERE, HERE, Box(50, 50, 48, 40))
    )
    assert target > max(stranger + 0.2, 0) > scenery


def test_the_first_view_lasts_until_an_anchor_and_a_later_one_until_the_next():
    stage, pose = Crowd(3), Pose.of(HERE)
    frames = [framed(stage.show([None] * index + [HERE])) for index in range(3)]
    fragments = Fragments(frames[0], pose)

    def known():
        return [fragments.evidence(frame, pose, True) > 1 for frame in frames]

    assert known() == [True, False, False]
    fragments.learn(frames[1], pose)
    assert known() == [True, True, False]
    fragments.learn(frames[2], pose)
    assert known() == [True, False, True]
    fragments.anchor(frames[1], pose)
    assert known() == [False, True, False]


@pytest.mark.parametrize("sides", [(48, 40), (600, 4), (4, 450), (8, 8)])
def test_a_plain_target_of_any_shape_is_like_itself(sides):
    pixels, (width, height) = np.full((480, 640, 3), 90, np.uint8), sides
    pixels[10 : 10 + height, 10 : 10 + width] = 30, 60, 220
    frame, pose = framed(pixels), Pose.of(Box(10, 10, width, height))
    assert Fragments(frame, pose).evidence(frame, pose, True) > 1.9
