"""`target_images`, as the follower takes it."""

import pytest

from kcf_ros import Box
from kcf_ros.media.target_pictures import write_target_pictures

MINE, STRANGER = Box(200, 120, 48, 64), Box(40, 40, 48, 64)
one_and_many = pytest.mark.parametrize("limit", [1, 5])


@pytest.fixture
def photos(make_street, tmp_path):
    """The folder of the first object's picture, and that of the second's."""
    frame = make_street().scene.show([MINE, STRANGER])
    crops = [frame[y : y + h, x : x + w] for x, y, w, h in (MINE, STRANGER)]
    return [str(write_target_pictures([each], tmp_path)) for each in crops]


@one_and_many
@pytest.mark.parametrize("before", [0, 3])
def test_the_target_is_awaited_and_no_stranger_is_picked(make_street, photos, limit, before):
    street = make_street({"max_targets": limit})
    street.walk(before, [None, STRANGER])
    street.seen.clear()
    street.set(target_images=photos[0])
    street.walk(40, [None, STRANGER])
    street.walk(40, [MINE, STRANGER])
    assert street.follows(MINE) and not street.warnings
    assert street.seen == [("kcf-1", "lost"), ("kcf-1", "tracking")]


@one_and_many
def test_other_pictures_replace_the_target_and_bad_ones_do_not(make_street, photos, limit):
    street = make_street({"max_targets": limit, "detections.auto_start": False})
    street.set(target_images=photos[0])
    street.walk(40, [MINE, STRANGER])
    with pytest.raises(ValueError, match=r"target_images.*nobody\.png"):
        street.set(target_images="nobody.png")
    street.set(image_timeout=9)
    assert street.follows(MINE) and street.follower.target_images == photos[0]
    street.set(target_images=photos[1])
    street.walk(40, [MINE, STRANGER])
    assert street.follows(STRANGER) and len(street.follower.reports) == 1


@one_and_many
@pytest.mark.parametrize("is_there", [False, True])
def test_emptying_it_ends_a_search_but_no_track_in_sight(make_street, photos, limit, is_there):
    street = make_street({"max_targets": limit})
    street.set(target_images=photos[0])
    street.walk(40, [MINE if is_there else None, STRANGER])
    street.set(target_images="")
    street.walk(40, [MINE if is_there else None, STRANGER])
    assert street.follows(MINE if is_there else STRANGER)


@pytest.mark.parametrize("limits", [(1, 5), (5, 1)])
def test_a_search_outlasts_a_change_of_max_targets(make_street, photos, limits):
    street = make_street({"max_targets": limits[0]})
    street.set(target_images=photos[0])
    street.walk(20, [None, STRANGER])
    street.set(max_targets=limits[1])
    street.walk(20, [None, STRANGER])
    street.walk(40, [MINE, STRANGER])
    assert street.follows(MINE) and [state for _, state in street.seen].count("tracking") == 1


def test_after_refused_pictures_no_stranger_is_picked_until_a_reset(make_street):
    street = make_street()
    street.follower.pick_none()
    assert street.walk(40, [None, STRANGER]) is None
    street.follower.reset()
    street.walk(40, [None, STRANGER])
    assert street.follows(STRANGER)
