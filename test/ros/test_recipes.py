"""The listings in the manual, run as they stand in closed loops that go by stamps alone.

Without tf2_ros, the node's plain objects stand in for it, and the test publishes their estimates.
"""

import math
import re
import sys
from contextlib import contextmanager

import numpy as np
import pan_tilt
import pytest
from courtyard import OPTICAL, RATE, Person, Screen, Shot, stamp_of, viewpoint
from geometry_msgs.msg import Twist
from node_robot import header, needs_tf2, node_robot, quaternion
from plain_robot import PlainRobot
from sensor_msgs.msg import JointState
from shared_data import ROOT

from kcf_ros.pipeline.viewpoint import Viewpoint
from kcf_ros.ros.harness.probe import Program
from kcf_ros.ros.harness.stand_in import DETECTIONS
from kcf_ros.ros.odometry import odometry_message
from kcf_ros.ros.spatial_messages import point_message

Odometry = pytest.importorskip("nav_msgs.msg", reason="nav_msgs is not installed").Odometry


class Loop:
    """A tracker, and a listing that answers each of the robot's own messages with a command."""

    def __init__(self, robot, rig):
        self.robot, self.rig = robot, rig

    @contextmanager
    def running(self, name, own_topic, command_topic):
        manual = "".join((ROOT / "docs" / page).read_text() for page in ("follow.md", "recipes.md"))
        listing = re.search(rf"```python\n(# {name}\n.*?)```", manual, re.DOTALL)[1]
        command = [sys.executable, "-c", listing, "--ros-args", "-r", f"__ns:={self.rig.namespace}"]
        self._topic, self._commands = own_topic, self.rig.collect(Twist, command_topic)
        with Program(command) as program:
            self.rig.programs.append(program)
            yield
            self.rig.programs.remove(program)

    def see(self, shot, start=None):
        self.robot.see(shot, start)
        estimate = self.robot.estimate_for(shot.view.stamp)
        if estimate and isinstance(self.robot, PlainRobot):
            estimate = estimate._replace(header=header(shot.view.stamp))
            self.rig.send("kcf_tracker/odometry", odometry_message(estimate, "odom"))

    def ask(self, own):
        def answered():
            self.rig.send(self._topic, own)
            return self.rig.spin(2, lambda: self._commands) and self._commands

        self._commands.clear()
        return self.rig.wait_for(answered, "a command")[-1]

    def close(self, shot, start, own):
        """Start, once the listing is known to hear the tracker."""
        self.rig.wait_for(lambda: self.see(shot, start) or self.ask(own) != Twist(), "the loop")
        self.robot.reset()  # how long that took must leave no trace
        self.see(shot, start)


@pytest.fixture(params=["plain", pytest.param("node", marks=needs_tf2)])
def new_loop(request, new_rig, bare_rig):
    def make(**parameters):
        if request.param == "plain":
            return Loop(PlainRobot(**parameters), bare_rig)
        robot = node_robot(new_rig, **parameters)
        return Loop(robot, robot.rig)

    return make


class PanTiltShot(Shot):
    def __init__(self, camera, index):
        self.index, self.image, self.camera = index, camera.frame(index), pan_tilt.CAMERA
        self.view = Viewpoint(stamp_of(index), OPTICAL @ camera.rotation, np.zeros(3))


def test_the_gimbal_keeps_the_drone_on_its_axis_also_after_the_tree(new_loop):
    loop, camera, first = new_loop(target_height=0.3), pan_tilt.PanTilt(), 150
    camera.look_at(first)
    camera.angles += 0.02  # so that there is something to correct

    def joints(index):
        angles = camera.angles.tolist()
        return JointState(header=header(stamp_of(index)), name=["pan", "tilt"], position=angles)

    errors, hidden = [], []
    with loop.running("gimbal.py", "joint_states", "gimbal/cmd_vel"):
        loop.close(PanTiltShot(camera, first), camera.box(first), joints(first))
        for index in range(first + 1, 330):
            command = loop.ask(joints(index - 1)).angular
            camera.turn((command.z, command.y), 1 / RATE)
            loop.see(PanTiltShot(camera, index))
            hidden += [index] * (loop.robot.box is None)
            if camera.scene.visibility(index) >= 0.5:
                errors.append(camera.degrees_off_axis(index))
        assert loop.ask(joints(360)) == Twist()  # the tracker has been silent for a second
    print(f"The error is {np.median(errors):.1f} degrees, and {max(errors):.1f} at worst.")
    assert hidden and hidden[-1] < 290
    assert max(errors) < 6 and np.median(errors) < 1.5
    assert camera.angles[0] > np.radians(8)  # it began 15 degrees to the right


# Seconds, x and y. The person waits, walks off and behind the screen, and waits again.
PATH = np.transpose([(0, 3.5, 0.4), (5.5, 3.5, 0.4), (11, 9.5, 0), (17.3, 9.5, 5.7)])
SCREEN = Screen((9, 4.1), (9, 0.9))


def test_the_base_follows_the_right_person_past_a_screen_and_a_look_alike(new_loop):
    loop, base = new_loop(), np.zeros(3)  # its yaw, x and y
    if not (DETECTIONS or isinstance(loop.robot, PlainRobot)):
        pytest.skip("vision_msgs is not installed")

    def odom(index):
        message = Odometry(header=header(stamp_of(index), "odom"))
        message.pose.pose.position = point_message((*base[1:], 0))
        message.pose.pose.orientation = quaternion(viewpoint(0, base[0]).rotation @ OPTICAL.T)
        return message

    def look(index):
        person = Person(*(np.interp(index / RATE, PATH[0], each) for each in PATH[1:]))
        other = Person(8.7, 2.1 - 0.7 * max(index / RATE - 12.8, 0), seed=2)
        return person, Shot(index, viewpoint(index, *base), [person, SCREEN, other])

    gaps, hidden, passing, wrong = [], 0, 0, 0
    with loop.running("steering.py", "odom", "cmd_vel"):
        _, shot = look(0)
        loop.close(shot, shot.boxes[0], odom(0))
        for index in range(1, 30 * RATE):
            command = loop.ask(odom(index - 1))
            ahead = command.linear.x * np.array([math.cos(base[0]), math.sin(base[0])])
            base += np.array([command.angular.z, *ahead]) / RATE
            person, shot = look(index)
            loop.see(shot)
            if index % 6 == 0:
                loop.robot.detect(shot)
            (own, _, other), box = shot.boxes, loop.robot.box
            gaps.append(math.dist(base[1:], (person.x, person.y)))
            if own is None:
                hidden, passing = hidden + 1, passing + bool(other)
                wrong += bool(box and other and box.overlap(other) > 0.3)
    first, last = gaps[round(5.4 * RATE)], gaps[-1]
    print(f"To {first:.2f} m, hidden for {hidden / RATE:.1f} s, and then to {last:.2f} m.")
    assert hidden >= 3 * RATE and passing >= RATE and not wrong
    assert (first, last, min(gaps)) == pytest.approx([1.2] * 3, abs=0.25)
