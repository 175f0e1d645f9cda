"""The listings in docs/recipes.md, run as they stand against the node."""

import re
import sys
from contextlib import contextmanager

import numpy as np
import pan_tilt
import pytest
from geometry_msgs.msg import Twist, Vector3Stamped
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo
from shared_data import ROOT

from kcf_ros.ros.harness.probe import Program
from kcf_ros.ros.messages import image_message, time_message

TICK = 10**9 // 30 + 1  # no shorter than the recipe's period, so that each tick fires its timer
INFO = CameraInfo(
    width=320, height=240, k=pan_tilt.K.ravel().tolist(), d=pan_tilt.LENS.tolist(),
    distortion_model="plumb_bob",
)  # fmt: skip


@contextmanager
def recipe(rig, name, topic):
    """Run a listing in simulated time; yield a function that ticks and returns its command."""
    manual = (ROOT / "docs" / "recipes.md").read_text()
    listing = re.search(rf"```python\n(# {name}\n.*?)```", manual, re.DOTALL)[1]
    arguments = ["-r", f"__ns:={rig.namespace}", "-r", "/clock:=clock", "-p", "use_sim_time:=true"]
    commands, ticks = rig.collect(Twist, topic), iter(range(TICK, 10**15, TICK))

    def tick():
        commands.clear()

        def answered():
            rig.send("clock", Clock(clock=time_message(next(ticks))))
            return rig.spin(2, lambda: commands) and commands

        return rig.wait_for(answered, "a command")[-1]

    with Program([sys.executable, "-c", listing, "--ros-args", *arguments]) as program:
        rig.programs.append(program)
        yield tick
        rig.programs.remove(program)


def test_the_gimbal_keeps_the_drone_on_its_axis_also_after_the_tree(new_rig):
    rig, camera, first = new_rig({"image_timeout": 3600}), pan_tilt.PanTilt(), 150
    camera.look_at(first)
    camera.angles += 0.02  # so that there is something to correct

    def frame(index):
        return image_message(camera.frame(index), rig.header(index))

    errors, hidden = {}, []
    bearings = rig.collect(Vector3Stamped, "kcf_tracker/bearing")
    with recipe(rig, "gimbal.py", "gimbal/cmd_vel") as tick:
        tick()
        rig.send("camera_info", INFO)
        rig.start(frame(first), camera.box(first))
        rig.wait_for(lambda: rig.track(frame(first)) and tick().angular.z, "the loop to close")
        # How long that took must leave no trace, in the tracker or in the gimbal's rates.
        rig.reset()
        rig.wait_for(lambda: tick() == Twist(), "the gimbal to stop")
        rig.start(frame(first), camera.box(first))
        for index in range(first + 1, 330):
            command = tick().angular
            camera.turn((command.z, command.y), 1 / 30)
            if rig.track(frame(index)) is None:
                hidden.append(index)
            else:  # The recipe must have this frame's bearing before the next tick.
                wanted = rig.header(index)
                rig.wait_for(lambda at=wanted: bearings and bearings[-1].header == at)
                rig.spin(0.005)  # The velocity follows it.
            if camera.scene.visibility(index) >= 0.5:
                errors[index] = camera.degrees_off_axis(index)
    print(f"The worst error is {max(errors.values()):.1f} degrees.")
    assert hidden and hidden[-1] < 290
    assert max(errors.values()) < 5
    assert np.median(list(errors.values())) < 1.5
    assert camera.angles[0] > np.radians(8)  # it began 15 degrees to the right


def test_the_base_turns_and_drives_towards_the_target_and_stops_without_it(new_rig):
    rig = new_rig({"image_timeout": 3600, "target_height": 0.5})
    with recipe(rig, "steering.py", "cmd_vel") as tick:
        rig.send("camera_info", INFO)
        u, _ = rig.start().center
        rig.wait_for(lambda: rig.play([0]) and (sent := tick()).linear.x and sent.angular.z)
        command = tick()
        assert command.angular.z == pytest.approx(2 * np.arctan((171 - u) / 500), rel=0.1)
        assert command.linear.x == 0.5
        rig.reset()
        assert [tick() for _ in range(15)][-1] == Twist()
