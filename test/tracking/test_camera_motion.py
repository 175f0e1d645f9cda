import pytest
from stage import Stage

from kcf_ros.tracking.camera_motion import Thumbnail
from kcf_ros.tracking.frames import Frame, Levels


def thumbnail(pixels):
    return Thumbnail(Frame(pixels, Levels(0, 255)))


def test_a_pan_is_measured():
    stage = Stage()
    before, after = thumbnail(stage.frame()), thumbnail(stage.frame(pan=(40, -30)))
    assert after.shift_since(before) == pytest.approx((40, -30), abs=4)


@pytest.mark.parametrize("seed, likeness", [(0, 1), (1, 0)])
def test_night_vision_is_the_same_scene_only_if_its_layout_is(seed, likeness):
    day, night = Stage(0).frame(), Stage(seed).frame()[..., 1]
    assert thumbnail(night).likeness(thumbnail(day)) == likeness
