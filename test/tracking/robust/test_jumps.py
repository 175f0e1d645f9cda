"""The choice between a weak match in the window and those of the wider search."""

from dataclasses import replace

import numpy as np
import pytest
from stage import Crowd

from kcf_ros import PRESETS, Box
from kcf_ros.tracking.frames import Frame, Levels
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.appearance import Appearance
from kcf_ros.tracking.robust.jumps import best_of

HERE, THERE = Box(200, 150, 48, 40), Box(330, 150, 48, 40)


def matches(here, there, **settings):
    """A frame and its matches on two places: each is the target, bent, recoloured, or gone."""
    stage = Crowd(2)
    red = 0.7 * stage.sprites[0] + (0, 0, 75)
    looks = {"same": red, "bent": np.rot90(red), "recoloured": red[..., ::-1], "gone": None}
    stage.sprites = [red]
    first = Frame(stage.show([HERE]), Levels(0, 255))
    appearance = Appearance(first, Pose.of(HERE), replace(PRESETS["robust"], **settings), None)
    stage.sprites = [looks[here], looks[there]]
    frame = Frame(stage.show([None if here == "gone" else HERE, THERE]), Levels(0, 255))
    return frame, *(appearance.examine(frame, Pose.of(box)) for box in (HERE, THERE))


@pytest.mark.parametrize("colour_weight", [0.0, 0.28])
def test_it_goes_to_a_target_that_has_moved(colour_weight):
    frame, local, other = matches("gone", "same", colour_weight=colour_weight)
    assert best_of(frame, local, [other], [Pose.of(HERE)], reach=2) is other


def test_it_stays_on_a_bent_target_beside_its_shape_in_other_colours():
    frame, local, other = matches("bent", "recoloured")
    local.score, other.score = 0.0, 4.0
    assert best_of(frame, local, [other], [Pose.of(HERE)], reach=3) is local


@pytest.mark.parametrize(("homes", "jumps"), [([HERE], False), ([HERE, THERE], True)])
def test_it_does_not_go_far_from_where_the_target_may_be(homes, jumps):
    frame, local, other = matches("gone", "same")
    chosen = best_of(frame, local, [other], [Pose.of(box) for box in homes], reach=0.3)
    assert chosen is (other if jumps else local)
