"""A target that kept a course is expected further along it."""

from itertools import pairwise

import pytest
from stage import Stage, follow, walk

from kcf_ros.tracking.frames import Frame, Levels
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.course import NO_COURSE, Course, course_of
from kcf_ros.tracking.robust.prediction import Prediction
from kcf_ros.tracking.robust.whereabouts import Whereabouts


def test_a_steady_walk_is_a_course_even_if_it_wobbles():
    speed, chance = course_of([3 + 1j + 2j * (-1) ** step for step in range(28)])
    assert speed == pytest.approx(3 + 1j) and chance > 0.8


@pytest.mark.parametrize(
    "moves",
    [[], [3] * 9, [0j] * 30, [3] * 15 + [-3] * 15, [3] * 15 + [3j] * 15, [3] * 15 + [0] * 15],
    ids=["none", "too few", "still", "turned back", "turned", "stopped"],
)
def test_other_moves_are_no_course(moves):
    assert course_of(moves) == NO_COURSE


@pytest.mark.parametrize("zoom", [1, 2])
def test_the_place_ahead_is_likeliest_at_any_resolution(zoom):
    last = Pose(100, 100, 40, 40)
    whereabouts = Whereabouts(last, Course(4 + 0j, 0.9))
    whereabouts.wait(40, (0, 0), looks_away=False)
    whereabouts.rescale(zoom, zoom)
    ahead, here, behind = (last.shifted(dx, 0).rescaled(zoom, zoom) for dx in (160, 0, -160))
    assert whereabouts.moved_on == ahead
    assert whereabouts.prior(ahead) > whereabouts.prior(here) >= whereabouts.prior(behind)


def test_the_course_is_carried_over_to_another_resolution():
    prediction = Prediction(Frame(Stage().frame(), Levels(0, 255)), watches_camera=False)
    for last, pose in pairwise(map(Pose.of, walk(20, step=(3, 1)))):
        prediction.saw(last, pose, 1)
    prediction.rescale(2, 3)
    assert prediction.course.speed == pytest.approx(6 + 3j)


@pytest.mark.parametrize("step", [3, -3])
def test_of_two_walking_twins_it_takes_the_one_on_its_course(step):
    stage, boxes = Stage(), walk(100, (300 - 39 * step, 200), (step, 0))
    tracker, _ = follow(stage, boxes[:40])
    assert not [tracker.track(stage.frame()) for _ in range(30)][-1].ok
    twins = walk(30, (300 - 10 * step, 200), (-step, 0))
    frames = (stage.frame(*both) for both in zip(boxes[70:], twins, strict=True))
    last = [tracker.track(frame) for frame in frames][-1]
    assert last.ok and last.box.overlap(boxes[-1]) > 0.5
