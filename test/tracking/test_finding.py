"""`find` and `views`: a target that is known from pictures."""

import cv2
import numpy as np
import pytest
from stage import Crowd, Stage, error, follow, play, walk

from kcf_ros import PRESETS, Box, MultiTrackerKCF, TrackerKCF


def photo(stage, zoom=1.0):
    return cv2.resize(stage.frame((100, 100, 48, 40))[100:140, 100:148], None, fx=zoom, fy=zoom)


def finding(*pictures, preset="robust"):
    tracker = TrackerKCF.create(preset)
    tracker.find(*pictures)
    return tracker


@pytest.mark.parametrize("zoom", [0.4, 1, 3, 40])
def test_a_photo_of_any_size_leads_to_the_target(zoom):
    stage, boxes = Stage(), walk(90, start=(400, 300), step=(1, 0))
    tracker = finding(photo(stage, zoom))
    assert tracker.state == "lost"
    results = [tracker.track(stage.frame(box)) for box in boxes]
    assert results[-1].ok
    assert results[-1].box.overlap(boxes[-1]) > 0.6


@pytest.mark.parametrize("preset", PRESETS)
def test_nothing_is_found_until_the_target_comes(preset):
    stage, box = Stage(), Box(400, 300, 48, 40)
    tracker = finding(photo(stage), preset=preset)
    assert not any(tracker.track(stage.frame()).ok for _ in range(30))
    if preset in ("robust", "fast"):
        assert error([tracker.track(stage.frame(box)) for _ in range(60)][-1].box, box) < 5


def test_views_show_the_target_and_find_it_again():
    stage = Stage()
    first, _ = follow(stage, walk(70))
    views = first.views()
    assert views[0].shape == (40, 48, 3)
    assert abs(views[0].astype(int) - photo(stage)).mean() < 4
    tracker, box = finding(*views), Box(80, 380, 60, 50)
    assert [tracker.track(stage.frame(box)) for _ in range(40)][-1].box.overlap(box) > 0.7


def test_a_new_look_becomes_another_view():
    stage, box, other = Stage(), Box(200, 200, 48, 40), Stage(1).sprite
    tracker, first = follow(stage, [box])[0], stage.sprite
    for share in np.linspace(0, 0.6, 200):
        stage.sprite = first + share * (other - first)
        tracker.track(stage.frame(box), [(*box, 0.9)])
    assert len(tracker.views()) > 1


def test_among_many_the_pictured_one_takes_the_id_that_find_gave():
    stage = Crowd(3)
    scenes = [[Box(80 + 170 * k + i, 200, 48, 40) for k in range(3)] for i in range(45)]
    earlier = MultiTrackerKCF.create()
    wanted = max(play(earlier, stage, scenes)[-1], key=lambda each: each.box.x)
    tracker = MultiTrackerKCF.create()
    id = tracker.find(*earlier.views(wanted.id))
    shown = {each.id: each.box for each in play(tracker, stage, scenes)[-1] if each.ok}
    assert len(shown) == 3
    assert error(shown[id], scenes[-1][2]) < 5


@pytest.mark.parametrize(
    ("pictures", "cause"),
    [
        ((), "1 to 32"),
        ((None,), "could not be read"),
        ((np.full((30, 30, 3), 90, np.uint8),), "blank"),
        ((np.eye(3),), "under 4 pixels"),
        (("anna.png",), "array of numbers"),
    ],
)
def test_a_bad_picture_is_refused_and_the_track_goes_on(pictures, cause):
    stage, boxes = Stage(), walk(4)
    tracker, _ = follow(stage, boxes[:3])
    with pytest.raises(ValueError, match=cause):
        tracker.find(*pictures)
    assert tracker.track(stage.frame(boxes[3])).ok
