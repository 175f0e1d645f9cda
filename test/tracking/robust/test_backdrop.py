"""Telling a target from the scenery by its movement."""

import pytest
from stage import Stage, follow, started, walk

from kcf_ros import PRESETS, Box
from kcf_ros.tracking.frames import Frame, Levels
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.appearance import Appearance
from kcf_ros.tracking.robust.backdrop import Backdrop
from kcf_ros.tracking.robust.liveliness import Liveliness
from kcf_ros.tracking.robust.movers import Movers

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


def test_standing_still_counts_only_against_a_target_that_used_to_move():
    walker, statue = Liveliness(), Liveliness()
    for _ in range(60):
        walker.learn(1.0)
        statue.learn(0.0)
    assert walker.score(0.0, 0.4) < -1 and abs(statue.score(0.0, 0.4)) < 0.1
    assert walker.stall == 0
    for _ in range(10):
        walker.learn(0.0)
    assert walker.stall > 0.7


@pytest.mark.parametrize("pan", [0, 7])
def test_the_first_proposal_is_the_thing_that_moves_even_at_half_the_size(pan):
    stage, before, now = Stage(), Box(450, 300, 24, 20), Box(446, 303, 24, 20)
    movers = Movers(Frame(stage.frame(before), LEVELS), Pose.of(BOX))
    frame = Frame(stage.frame(now, pan=(pan, 0)), LEVELS)
    assert movers.propose(frame, (0, 0), None, lambda place: 0)[0].box().overlap(now) > 0.3


@pytest.mark.parametrize("weight, moves_on", [(0.4, True), (0.0, False)])
def test_a_lost_walker_is_told_from_its_still_likeness_by_its_movement(weight, moves_on):
    stage = Stage()
    there_and_back = walk(25, (344, 150), (-3, 0)) + walk(15, (275, 150), (3, 0))  # so no course
    tracker, _ = follow(stage, there_and_back, motion_weight=weight)
    assert not [tracker.track(stage.frame()) for _ in range(10)][-1].ok
    likeness, back = Box(317, 150, 48, 40), walk(30, (317, 195), (3, 0))
    last = [tracker.track(stage.frame(box, likeness)) for box in back][-1]
    assert last.ok and last.box.overlap(back[-1] if moves_on else likeness) > 0.5


@pytest.mark.parametrize("preset", ["robust", "fast"])
def test_a_target_that_stops_is_held_and_trusted(preset):
    stage, boxes = Stage(), walk(40, step=(3, 1))
    tracker = started(stage.frame(boxes[0]), boxes[0], preset)
    results = [tracker.track(stage.frame(box)) for box in boxes[1:] + boxes[-1:] * 60]
    assert all(result.ok and result.confidence > 0.8 for result in results)
    assert results[-1].box.overlap(boxes[-1]) > 0.85
