import shutil
import subprocess

import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticStatus
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from kcf_ros.media.target_pictures import write_target_pictures
from kcf_ros.ros.messages import polygon_message
from kcf_ros.ros.node import TrackerNode

STREAMS = ("image", "depth", "camera_info", "detections")


def state(rig):
    return rig.call(GetState, "get_state").current_state.label


def change(rig, label="", id=0):
    state(rig)  # a transition must not be sent twice, so first see that answers come
    client = rig.node.create_client(ChangeState, "kcf_tracker/change_state")
    rig.wait_for(client.service_is_ready)
    rig.spin(0.2)
    future = client.call_async(ChangeState.Request(transition=Transition(id=id, label=label)))
    rig.wait_for(future.done, "the transition")
    return future.result().success


def takes_streams(rig):
    return any(rig.node.count_subscribers(f"{rig.namespace}/{topic}") for topic in STREAMS)


def resume_on(rig, index):
    frame = rig.frame(index)
    rig.repeat(frame, lambda: rig.boxes and rig.boxes[-1].header == frame.header)
    return rig.box_for(frame.header)


def test_it_is_active_from_its_start_and_a_pause_keeps_the_target(rig):
    assert state(rig) == "active"
    rig.show([0])
    rig.start()
    assert change(rig, "deactivate")
    rig.wait_for(lambda: not takes_streams(rig), "the subscriptions to go")
    rig.wait_for_state("lost")
    rig.wait_for(lambda: rig.status()[0].message == "inactive")
    assert rig.status()[0].level == DiagnosticStatus.OK
    assert rig.set("image_reliability", "reliable").successful  # which subscribes anew
    rig.send("image", rig.frame(1))
    rig.spin(0.5)
    assert not takes_streams(rig) and len(rig.boxes) == 1
    assert change(rig, "activate")
    assert rig.on_target(resume_on(rig, 3), 3)
    rig.wait_for_state("tracking")


def test_a_box_that_comes_in_a_pause_is_for_the_next_frame_and_not_the_last(rig):
    rig.show([0])
    assert change(rig, "deactivate")
    box = polygon_message(rig.scene.box(120), rig.header(0))
    box.header.stamp.sec = box.header.stamp.nanosec = 0
    rig.send("kcf_tracker/init_polygon", box)
    rig.wait_for_log("kept for the first frame")
    assert change(rig, "activate")
    resume_on(rig, 120)
    assert rig.on_target(rig.play(range(121, 130)), 129)


def test_a_transition_that_is_not_available_is_refused_with_the_reason(rig):
    rig.show([0])
    rig.start()
    assert not change(rig, id=Transition.TRANSITION_CONFIGURE)
    assert not change(rig, "dance")
    rig.wait_for_log("needs autostart to be false")
    assert state(rig) == "active" and rig.on_target(rig.play([1]), 1)


def test_a_manager_takes_it_through_its_whole_life(new_rig):
    rig = new_rig({"autostart": False, "image_timeout": 0.1})
    assert state(rig) == "unconfigured" and rig.status()[0].message == "unconfigured"
    assert not takes_streams(rig)
    assert change(rig, id=Transition.TRANSITION_CONFIGURE)
    assert change(rig, id=Transition.TRANSITION_ACTIVATE)
    rig.show([0])
    assert rig.on_target(rig.start(), 0)
    assert change(rig, id=Transition.TRANSITION_DEACTIVATE)
    assert change(rig, id=Transition.TRANSITION_CLEANUP)
    rig.wait_for_state("idle")
    assert change(rig, "configure") and change(rig, "activate") and change(rig, "shutdown")
    rig.wait_for(lambda: not takes_streams(rig), "the subscriptions to go")
    assert state(rig) == "finalized" and rig.programs[0].stop() == 0


def test_the_class_spins_in_a_program_of_the_users_own(bare_rig):
    context = rclpy.Context()
    context.init(args=[])
    node = TrackerNode(context=context, namespace=bare_rig.namespace)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    assert isinstance(node, Node)

    def answered():
        frame = bare_rig.frame(0)
        bare_rig.send("image", frame)
        box = polygon_message(bare_rig.scene.box(0), frame.header)
        bare_rig.send("kcf_tracker/init_polygon", box)
        executor.spin_once(0.05)
        return bare_rig.boxes

    try:
        bare_rig.wait_for(answered)
    finally:
        executor.shutdown()
        node.destroy_node()
        context.shutdown()


@pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command is not installed")
def test_the_ros2_command_changes_the_state(rig):
    def lifecycle(verb, *words):
        options = ["--no-daemon", "--spin-time", "3", f"{rig.namespace}/kcf_tracker"]
        command = ["ros2", "lifecycle", verb, *options, *words]
        for _ in range(5):  # on a busy computer, the command gives up before discovery is done
            done = subprocess.run(command, capture_output=True, text=True, timeout=60)
            if "Node not found" not in done.stderr:
                break
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert "successful" in lifecycle("set", "deactivate")
    assert lifecycle("get").startswith("inactive")
    assert "successful" in lifecycle("set", "activate")
    assert state(rig) == "active"


def test_after_a_cleanup_the_pictured_target_is_looked_for_again(rig, tmp_path):
    x, y, width, height = rig.scene.box(0).rounded()
    folder = write_target_pictures([rig.scene.frame(0)[y : y + height, x : x + width]], tmp_path)
    assert rig.set("target_images", str(folder)).successful
    assert all(change(rig, label) for label in ("deactivate", "cleanup", "configure", "activate"))
    resume_on(rig, 1)
    assert rig.on_target(rig.play(range(2, 30)), 29) and rig.get("target_images") == [str(folder)]
