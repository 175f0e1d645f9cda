"""What changes between two pictures, once their scenery is lined up."""

import numpy as np
import pytest
from scipy import ndimage
from stage import texture

from kcf_ros.filters.movement import change_since
from kcf_ros.native.arguments import Alignment, Earlier

SCENERY = (texture(np.random.default_rng(0), 100, 100, (6, 16))[..., 1] / 255).astype(np.float32)
ALIGNMENT = Alignment(np.ones((60, 60), np.float32), reach=4)


def picture(right=0.0, down=0.0, zoom=1.0):
    rows, columns = (np.indices((60, 60)) - 29.5) * zoom + 49.5
    return ndimage.map_coordinates(SCENERY, [rows + down, columns + right], order=1)


def compared(before, now, guess=(0, 0)):
    change = np.empty((30, 30), np.float32)
    return change_since(Earlier(before, guess, 1.0), now, ALIGNMENT, change), change


@pytest.mark.parametrize(
    "right, down, guess", [(0, 0, (0, 0)), (3.4, -5, (0, 0)), (-15, 9.5, (-6, 3))]
)
def test_scenery_that_slides_is_no_change(right, down, guess):
    shift, change = compared(picture(), picture(right, down), guess)
    assert shift == pytest.approx((right / 2, down / 2), abs=0.4)
    assert change.mean() < 0.004


@pytest.mark.parametrize("now", [picture(zoom=1.02), picture() + np.float32(0.04)])
def test_a_slight_zoom_or_a_new_exposure_is_taken_out(now):
    assert compared(picture(), now)[1].mean() < 0.4 * abs(now - picture()).mean()


def test_a_thing_that_moves_against_sliding_scenery_stands_out():
    before, now = picture(), picture(4, 2)
    before[24:34, 24:34] = now[24:34, 24:34] = SCENERY[:20:2, :20:2]
    _, change = compared(before, now)
    assert change[12:17, 12:17].mean() > 10 * change.mean()
