"""Telling a target from the scenery by its movement."""

import pytest
from stage import Stage, started, walk

from kcf_ros import PRESETS, Box
from kcf_ros.tracking.appearance.backdrop import Backdrop
from kcf_ros.tracking.appearance.model import Appearance
from kcf_ros.tracking.frames import Frame, Levels
from kcf_ros.tracking.pose import Pose

LEVELS, BOX = Levels(0, 255), Box(200, 150, 48, 40)


@pytest.mark.parametrize("pan, step", [(0, 0), (0, 4), (6, 6), (6, 0), (-9, -9)])
def test_a_box_moves_only_if_it_does_so_against_the_scenery(pan, step):
    stage, pose = Stage(), Pose.of(BOX)
    first = Frame(stage.frame(BOX), LEVELS)
    appearance = Appearance(first, pose, PRESETS["robust"], None)
    backdrop = Backdrop(appearance.grid)
    assert backdrop.saw(appearance.examine(first, pose).peak) is None

    frame = Frame(stage.frame(BOX._replace(x=BOX.x + step), pan=(pan, 0)), LEVELS)
    window = pose.shifted(5, -3)
    movement = backdrop.saw(appearance.examine(frame, window, backdrop.earlier(window, 0.4)).peak)
    assert movement < 0.2 if step == pan else movement > 0.9
    assert backdrop.slide == pytest.approx(0.7 * pan, abs=1.5)
    assert backdrop.earlier(window.changed(1.25), 0.4) is None


@pytest.mark.parametrize("preset", ["robust", "fast"])
def test_a_target_that_stops_is_held_and_trusted(preset):
    stage, boxes = Stage(), walk(40, step=(3, 1))
    tracker = started(stage.frame(boxes[0]), boxes[0], preset)
    results = [tracker.track(stage.frame(box)) for box in boxes[1:] + boxes[-1:] * 60]
    assert all(result.ok and result.confidence > 0.8 for result in results)
    assert results[-1].box.overlap(boxes[-1]) > 0.85
