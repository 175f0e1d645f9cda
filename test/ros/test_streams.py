"""Cameras that come and go, fall silent, or send too much."""

import os
import signal

import cv2
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header

from kcf_ros.media.scene import Scene
from kcf_ros.ros import transport
from kcf_ros.ros.harness.probe import Program, node_command
from kcf_ros.ros.messages import polygon_message, time_message

fast_dds = pytest.mark.skipif(
    "fastrtps" not in os.environ.get("RMW_IMPLEMENTATION", "fastrtps"), reason="not on Fast DDS"
)


def subscribed(rig):
    infos = rig.node.get_subscriptions_info_by_topic("image")
    return [info.qos_profile.reliability for info in infos]


def test_a_camera_may_start_late_and_restart_with_the_other_reliability(new_rig):
    rig = new_rig()
    rig.send("kcf_tracker/init_polygon", polygon_message(rig.scene.box(0), Header()))
    for index, name in enumerate(["BEST_EFFORT", "RELIABLE", "BEST_EFFORT"]):
        reliability = ReliabilityPolicy[name]
        camera = rig.connect(Image, "image", QoSProfile(depth=1, reliability=reliability))
        rig.wait_for(lambda wanted=reliability: subscribed(rig) == [wanted])
        rig.boxes.clear()
        rig.wait_for(
            lambda c=camera, i=index: c.publish(rig.frame(i)) or rig.spin(0.1) or rig.boxes
        )
        assert rig.on_target(rig.box_for(rig.header(index)), index)
        rig.node.destroy_publisher(camera)


def test_silence_names_the_topic_and_its_cure_which_works_while_running(new_rig):
    rig = new_rig({"image_timeout": 0.5, "use_sim_time": True})  # and no /clock
    rig.wait_for_log(f"No frames on {rig.namespace}/image")
    camera = rig.node.create_publisher(CompressedImage, "image/compressed", 1)
    rig.wait_for(lambda: "set image_transport to compressed" in rig.status()[0].message)
    assert rig.status()[0].level == DiagnosticStatus.WARN
    assert rig.set("image_transport", "compressed").successful
    rig.wait_for(camera.get_subscription_count)
    assert "are arriving" not in rig.log
    frame = CompressedImage(data=cv2.imencode(".jpg", rig.scene.frame(0))[1].tobytes())
    rig.wait_for(lambda: camera.publish(frame) or rig.spin(0.1) or "are arriving" in rig.log)


def test_simulated_time_that_stands_still_stops_nothing(new_rig):
    rig = new_rig({"use_sim_time": True, "image_reliability": "best_effort"})
    rig.send("kcf_tracker/init_polygon", polygon_message(rig.scene.box(0), Header()))
    rig.repeat(rig.frame(0), lambda: rig.boxes)
    assert subscribed(rig) == [ReliabilityPolicy.BEST_EFFORT]
    assert rig.status()[1]["state"] == "tracking"


def test_diagnostics_give_rates_and_times(rig):
    rig.start()

    def measured():
        for _ in range(5):
            frame = rig.frame(0)
            frame.header.stamp = time_message(rig.node.get_clock().now().nanoseconds)
            rig.track(frame)
        status, values = rig.status()
        return values["latency_ms"] != "unknown" and (status, values)

    status, values = rig.wait_for(measured)
    assert (status.level, values["state"]) == (DiagnosticStatus.OK, "tracking")
    assert 0 < float(values["update_time_ms"]) < float(values["latency_ms"])
    assert min(float(values["input_rate_hz"]), float(values["output_rate_hz"])) > 0


@fast_dds
def test_in_a_flood_the_newest_frame_is_used_and_skips_are_counted(new_rig):
    rig = new_rig({"preset": "kcf", "filter.kernel": "chi_squared"})  # slow settings
    rig.start()
    rig.play([1, 2])
    frames = [rig.frame(index, rig.scene.frame(2)) for index in range(3, 100)]
    for frame in frames:
        rig.send("image", frame)
    rig.box_for(frames[-1].header)
    assert len(rig.boxes) < 50
    rig.wait_for(lambda: rig.status()[1]["skipped_frames"] == str(100 - len(rig.boxes)))


def test_a_starved_stream_is_noticed_and_the_cure_is_named(new_rig):
    rig = new_rig()
    best_effort = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    # With two publishers, gaps are judged by stamps, so that the test can stage the losses.
    cameras = [rig.connect(Image, "image", best_effort) for _ in range(2)]
    image, indices = Scene().frame(0), (i for i in range(10**6) if i % 10 < 3)

    def warned():
        cameras[0].publish(rig.frame(next(indices), image))
        return rig.spin(0.05, lambda: "have gaps, for an estimated" in rig.log)

    rig.wait_for(warned)
    assert transport.middleware().large_frames_cure in rig.log
    values = rig.status()[1]
    assert (values["skipped_frames"], int(values["estimated_gaps"]) > 0) == ("0", True)


@fast_dds
def test_with_the_profile_large_best_effort_frames_arrive(new_rig):
    rig = new_rig()
    best_effort = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    camera = rig.connect(Image, "image", best_effort)
    scene = Scene((1920, 1080))
    rig.send("kcf_tracker/init_polygon", polygon_message(scene.box(0), Header()))
    frame = rig.frame(0, scene.frame(0))
    rig.wait_for(lambda: camera.publish(frame) or rig.spin(0.5, lambda: rig.boxes))
    for index in range(1, 21):
        frame.header = rig.header(index)
        camera.publish(frame)
        assert rig.box_for(frame.header) is not None


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM], ids=lambda how: how.name)
def test_a_signal_ends_both_nodes_quietly_in_mid_stream(bare_rig, how):
    rig = bare_rig
    with (
        Program(node_command("demo.camera", rig.namespace, {})) as camera,
        Program(node_command("node", rig.namespace, {})) as tracker,
    ):
        rig.send("kcf_tracker/init_polygon", polygon_message(Scene().box(0), Header()))
        rig.wait_for(lambda: len(rig.boxes) > 3)
        assert (tracker.stop(how), camera.stop(how)) == (0, 0)
        assert "Traceback" not in tracker.output + camera.output
