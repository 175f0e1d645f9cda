"""The filter and its waiting, on boxes with known errors; then behind the real tracker."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from courtyard import (
    CAMERA,
    RATE,
    SIZE,
    SWINGS,
    Person,
    Shot,
    assert_true_under_a_swing,
    stamp_of,
    swing,
    viewpoint,
)
from plain_robot import PlainRobot, Viewpoints

from kcf_ros import Box, State
from kcf_ros.pipeline.geometry import Fix
from kcf_ros.pipeline.history import CameraFrame
from kcf_ros.pipeline.odometry import COASTING, Odometer
from kcf_ros.pipeline.report import Report

IMAGE = np.zeros(SIZE[::-1], np.uint8)


class Feed:
    def __init__(self):
        self.odometer, self.transforms, self.index = Odometer(), Viewpoints(), -1

    def see(self, place, error=0.1, confidence=0.9, id="one", yaw=0.0, told=None, before=math.inf):
        """Show the next frame, with the target at `place` or hidden, and return the estimates."""
        self.index += 1
        view, time = viewpoint(self.index, yaw), self.index / RATE
        self.transforms += [view] if told is None else told
        header = SimpleNamespace(frame_id="eye", index=self.index)
        frame = CameraFrame(IMAGE, view.stamp, time, header, position=time, camera=CAMERA)
        point = view.rotation.T @ (np.array(place or (1, 0, 0)) - view.position)
        box = Box.around(*CAMERA.pixels(point[None], SIZE)[0], 30, 90)
        state = State.TRACKING if place else State.LOST
        self.odometer.see(Report(frame, state, box, confidence, "", id, None))
        if place and error:
            self.odometer.add(Fix(header, tuple(point), time, error))
        return list(self.odometer.estimates(self.transforms, time, before))

    def walk(self, frames, **options):
        return [self.see(self.walker(), **options) for _ in range(frames)][-1][-1]

    def walker(self, ahead=1):
        return 5, (self.index + ahead) / RATE - 2, 1


def spreads(estimate):
    return np.sqrt(estimate.position_covariance.diagonal())


@pytest.mark.parametrize("name", SWINGS)
def test_a_person_reads_true_under_a_swinging_camera(name):
    assert_true_under_a_swing(PlainRobot(), name, lag=0.1)


def test_a_step_of_the_zoom_leaves_the_distance_as_it_was():
    robot, zoomed = PlainRobot(), replace(CAMERA, fx=448, fy=448)
    for index in range(40):
        shot = Shot(index, viewpoint(index), [Person(8.3, 1.5)], zoomed if index >= 20 else CAMERA)
        robot.see(shot, start=None if index else shot.boxes[0])
        assert robot.fix.point[2] == pytest.approx(8.3, rel=0.07)


@pytest.mark.parametrize("has_detector", [False, True])
def test_a_person_keeps_a_distance_up_to_a_metre(has_detector):
    robot, errors = PlainRobot(), []
    for index, x in enumerate(np.r_[np.linspace(4, 1, 120), [1] * 30]):
        shot = Shot(index, viewpoint(index), [Person(x, 0)])
        robot.see(shot, start=None if index else shot.boxes[0])
        if has_detector and index % 6 == 0:
            robot.detect(shot)
        errors.append(robot.fix.point[2] / x - 1)
    print(f"The distance is off by {min(errors):.0%} to {max(errors):.0%}.")
    assert np.abs(errors).max() < 0.2


def test_a_person_is_found_again_at_once_when_the_camera_comes_back():
    robot, people = PlainRobot(), [Person(6, 0)]
    yaws = np.interp(np.arange(110), [10, 40, 60, 90], [0, 2, 2, 0])
    for index, yaw in enumerate(yaws):
        shot = Shot(index, viewpoint(index, yaw), people)
        robot.see(shot, start=None if index else shot.boxes[0])
        if index > 86:  # all of the person shows from frame 84
            assert robot.box.overlap(shot.boxes[0]) > 0.7
    assert math.dist(robot.estimate_for(stamp_of(60)).position[:2], (6, 0)) < 1


def test_the_covariance_is_wide_along_the_line_of_sight_unless_there_is_depth():
    by_height, by_depth = (spreads(Feed().walk(60, error=error)) for error in (0.1, 0.03))
    assert by_height[0] > 4 * by_height[1] and by_height[0] > 3 * by_depth[0]


def test_errors_that_last_stay_inside_the_ellipses():
    rng, inside = np.random.default_rng(0), []
    for _ in range(30):
        feed, (scale, aside), drift = Feed(), rng.normal(0, (0.08, 0.04)), np.zeros(2)
        for index in range(60):
            drift += rng.normal(0, 0.008, 2) - drift / 8
            true = np.array(feed.walker())
            seen = true[:2] * (1 + scale + drift[0]) + (0, aside + drift[1])
            (estimate,) = feed.see((*seen, 1), yaw=swing(index))
            for error, covariance in (
                (estimate.position - true, estimate.position_covariance),
                (estimate.velocity - (0, 1, 0), estimate.velocity_covariance),
            ):
                inside.append(error[:2] @ np.linalg.solve(covariance[:2, :2], error[:2]) < 5.99)
    assert min(np.mean(inside[::2]), np.mean(inside[1::2])) > 0.93


def test_a_hidden_target_goes_on_for_some_seconds_with_a_growing_covariance():
    feed = Feed()
    feed.walk(60)
    hidden = [each for _ in range(8 * RATE) for each in feed.see(None)]
    assert len(hidden) == pytest.approx(COASTING * RATE, abs=1)
    assert hidden[3 * RATE - 1].position == pytest.approx((5, 2.97, 1), abs=0.1)
    assert (np.diff([spreads(each) for each in hidden], axis=0) > 0).all()
    assert feed.see((3, 1, 1))[0].position == pytest.approx((3, 1, 1))


def test_a_box_that_stops_unsure_on_an_obstacle_does_not_stop_the_estimate():
    feed = Feed()
    stuck = tuple(feed.walk(60).position)
    estimates = [feed.see(stuck, confidence=0.4)[0] for _ in range(45)]
    assert estimates[12].velocity == pytest.approx((0, 1, 0), abs=0.05)
    assert abs(estimates[-1].velocity[1]) < 0.3  # a box that stays unsure is all that there is


def test_a_box_that_drags_just_before_the_loss_does_not_bend_the_course():
    feed = Feed()
    x, y, z = feed.walk(60).position
    for step in range(1, 11):
        feed.see((x + step / 30, y + step / 60, z))
    assert feed.see(None)[0].velocity == pytest.approx((0, 1, 0), abs=0.05)


def test_the_bearing_alone_corrects_a_target_that_has_lost_its_distance():
    feed = Feed()
    for _ in range(30):
        feed.see((5, -1, 1))
    estimate = feed.walk(30, error=0)
    assert estimate.position[1] / estimate.position[0] == pytest.approx(
        feed.walker(0)[1] / 5, abs=0.02
    )
    assert not Feed().see((5, 0, 1), error=0)


def test_one_wild_measurement_is_passed_over_and_many_are_believed():
    feed = Feed()
    feed.walk(30)
    assert not feed.see((5, 2, 1))
    assert feed.walk(1).velocity == pytest.approx((0, 1, 0), abs=0.1)
    (last,) = [feed.see((5, 2, 1)) for _ in range(10)][-1]
    assert (*last.position, *last.velocity) == pytest.approx((5, 2, 1, 0, 0, 0), abs=0.01)


def test_a_target_that_speeds_up_hard_is_kept():
    feed = Feed()
    estimates = [feed.see((8, 2 * (index / RATE) ** 2 - 4, 1))[0] for index in range(60)]
    assert estimates[-1].velocity[1] == pytest.approx(4 * 59 / RATE, rel=0.1)


def test_a_target_that_is_fast_from_the_start_is_caught_up_with():
    feed = Feed()
    (estimate,) = [feed.see((40, 25 * index / RATE - 12, 1)) for index in range(30)][-1]
    assert estimate.velocity == pytest.approx((0, 25, 0), abs=2)


def test_another_target_starts_anew():
    feed = Feed()
    feed.walk(30)
    (estimate,) = feed.see(feed.walker(), id="two")
    assert (estimate.id, estimate.velocity.any()) == ("two", False)


def test_each_frame_waits_for_its_tf_and_its_depth():
    feed, late = Feed(), []
    for index in range(30):
        late += feed.see(feed.walker(), told=[viewpoint(index - 9)])
    assert [each.header.index for each in late] == list(range(21))
    assert not feed.see(feed.walker(), before=21 / RATE)
    assert len(feed.see(feed.walker())) == 11


def test_tf_that_stops_is_named_and_the_estimates_resume_with_it():
    feed = Feed()
    feed.walk(30)
    assert not any(feed.see(feed.walker(), told=[]) for _ in range(45))
    assert feed.odometer.fault == "TF is late."
    feed.transforms.clear()
    assert feed.walk(1).header.index == feed.index and not feed.odometer.fault


@pytest.mark.parametrize("jump", [{"x": 0.4}, {"yaw": 0.3}])
def test_a_jump_of_the_fixed_frame_is_not_the_targets_motion(jump):
    def after_a_jump(place):
        feed = Feed()
        for _ in range(30):
            feed.see((5, 0, 1))
        return [e for i in range(30, 45) for e in feed.see(place, told=[viewpoint(i, **jump)])]

    estimates = after_a_jump((5, 0, 1))
    assert len(estimates) == 15 and max(np.linalg.norm(each.velocity) for each in estimates) < 0.01
    assert not after_a_jump(None)
