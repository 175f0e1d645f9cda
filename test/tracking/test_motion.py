"""The motion model."""

import pytest

from kcf_ros import Pose
from kcf_ros.tracking.history import Moment
from kcf_ros.tracking.motion import Motion

START = Pose(100, 100, 40, 40)


def at(time, scenery=(0.0, 0.0)):
    return Moment(time, time, scenery, None)


def walked(rate, seconds=2, speed=60):
    motion = Motion(START, at(0))
    for index in range(1, round(rate * seconds) + 1):
        motion.predict(at(index / rate))
        motion.update(START.shifted(speed * index / rate, 0), 1.0)
    return motion


@pytest.mark.parametrize("rate", [5, 30, 120])
def test_the_velocity_is_in_seconds_at_any_rate(rate):
    motion = walked(rate)
    assert motion.velocity == pytest.approx(60, abs=2)
    assert motion.predict(at(2.5)).x == pytest.approx(250, abs=2)


def test_the_cameras_motion_moves_the_box_and_is_no_velocity():
    motion = Motion(START, at(0))
    for index in range(1, 20):
        expected = motion.predict(at(index / 30, (index**2, -index)))
        assert expected == pytest.approx(START.shifted(index**2, -index))
        motion.update(expected, 1.0)
    assert motion.velocity == pytest.approx(0) and motion.box_velocity.real > 500


def test_the_uncertainty_grows_while_unseen_and_falls_at_a_sighting():
    motion, spreads = walked(30), []
    for index in range(61, 151):
        motion.update(motion.predict(at(index / 30)), 0.0)
        spreads.append(motion.spread)
    assert spreads == sorted(spreads) and spreads[0] < 0.2 and spreads[-1] > 1
    motion.update(motion.predict(at(5.1)), 1.0)
    assert motion.spread < 0.2


def test_an_erratic_target_is_less_sure_than_a_steady_one():
    steady, erratic = walked(30), Motion(START, at(0))
    for index in range(1, 61):
        erratic.predict(at(index / 30))
        erratic.update(START.shifted(30 * (index % 2), 0), 1.0)
    steady.predict(at(61 / 30)), erratic.predict(at(61 / 30))
    assert erratic.spread > 3 * steady.spread


def test_a_late_correction_moves_all_that_came_after_it():
    motion = walked(30)
    before, then = motion.at(1.0)[0], motion.at(1.5)[0]
    motion.correct(1.5, then.shifted(0, 10).changed(1.5), 10j)
    assert motion.pose == pytest.approx((220, 110, 60, 60, 0))
    assert motion.at(1.0)[0] == before
