"""The camera node, the demo, and the node as a program."""

import os
import re
import subprocess
import sys

import cv2
import numpy as np
import pytest
from geometry_msgs.msg import PolygonStamped
from sensor_msgs.msg import CompressedImage, Image

from kcf_ros.ros.harness.probe import Program, node_command
from kcf_ros.ros.harness.stand_in import DETECTIONS
from kcf_ros.ros.messages import polygon_box, read_frame


def run(module, *arguments):
    command = [sys.executable, "-m", f"kcf_ros.ros.{module}", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def test_the_camera_loops_a_folder_raw_and_compressed(bare_rig, tmp_path):
    for level in (2, 10):
        cv2.imwrite(str(tmp_path / f"frame{level}.png"), np.full((30, 40), 10 * level, np.uint8))
    raw = bare_rig.collect(Image, "image")
    compressed = bare_rig.collect(CompressedImage, "image/compressed")
    with bare_rig.running("demo.camera", {"source": tmp_path, "rate": 50}):
        bare_rig.wait_for(lambda: len(raw) > 4 and compressed)
    assert [each.data[0] for each in raw[:4]] in ([20, 100] * 2, [100, 20] * 2)
    assert read_frame(compressed[0], 0).size == (40, 30)


def test_the_cameras_first_box_starts_a_tracker_once(new_rig):
    rig = new_rig()
    truths = rig.collect(PolygonStamped, "kcf_camera/truth")
    remapping = ["-r", "~/first_box:=kcf_tracker/init_polygon"]
    with Program([*node_command("demo.camera", rig.namespace, {}), *remapping]):
        box = rig.wait_for(lambda: rig.boxes[30:])[0]
        (truth,) = rig.wait_for(lambda: [each for each in truths if each.header == box.header])
    assert polygon_box(box).overlap(polygon_box(truth)) > 0.6
    assert rig.log.count("has started") == 1


def test_without_looping_the_camera_ends_with_its_source(tmp_path):
    cv2.imwrite(str(tmp_path / "only.png"), np.zeros((30, 40), np.uint8))
    with Program(node_command("demo.camera", "/", {"source": tmp_path, "loop": False})) as camera:
        assert camera.process.wait(60) == 0
        assert "The source has ended" in camera.output


def test_the_demo_tracks_and_leaves_a_video(tmp_path):
    pytest.importorskip("av", reason="PyAV is not installed")
    done = run("demo", "--frames", 30, "--output", tmp_path / "demo.mp4")
    assert done.returncode == 0, done.stderr
    assert float(re.search(r"median error ([\d.]+) px", done.stdout)[1]) < 10
    read, picture = cv2.VideoCapture(str(tmp_path / "demo.mp4")).read()
    assert read
    assert picture.shape == (480, 640, 3)


def test_the_demo_tracks_the_drones_with_a_detector_or_says_why_not(tmp_path):
    pytest.importorskip("av", reason="PyAV is not installed")
    done = run("demo", "--source", "drones", "--frames", 30, "--output", tmp_path / "demo.mp4")
    assert done.returncode == 0, done.stderr
    if DETECTIONS:
        assert len(set(re.findall(r"kcf-\d+", done.stdout))) >= 3
    else:
        assert "no stand-in detector" in done.stdout and re.search("30 +tracking", done.stdout)


def latency(*arguments):
    """Ten frames after a short warm-up, at a rate that a loaded machine keeps up with."""
    code = "import sys, kcf_ros.ros.latency.__main__ as run; run.WARM_UP = 1; sys.exit(run.main())"
    options = map(str, [*arguments, "--rate", 5, "--seconds", 2, "--rounds", 1])
    command = [sys.executable, "-c", code, *options]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


@pytest.mark.skipif(not DETECTIONS, reason="vision_msgs is not installed")
def test_the_latency_run_keeps_up_with_many_targets():
    done = latency("--size", 640, 240, "--targets", 10)
    assert done.returncode == 0, done.stderr
    skipped, targets = re.search(r"(?m)^1 +10 +(\d+) +([\d.]+)", done.stdout).groups()
    assert int(skipped) <= 3 and float(targets) > 5


@pytest.mark.skipif(bool(DETECTIONS), reason="vision_msgs is installed")
def test_the_latency_run_says_what_many_targets_need():
    done = latency("--size", 640, 240, "--targets", 10)
    assert done.returncode == 1 and "needs vision_msgs" in done.stderr


def test_the_latency_run_gets_answers_from_every_node_also_with_a_viewer():
    done = latency("--size", 320, 240)
    assert done.returncode == 0, done.stderr
    rows = re.findall(r"(?m)^(\D+?) +(\d+) +([\d.]+) +([\d.]+) +[+-]", done.stdout)
    names = ["echo", "echo, tuned", "tracker, robust", "tracker, with viewer"]
    assert [row[0] for row in rows] == names
    for _, skipped, median, worst in rows:
        assert int(skipped) <= 3 and 0 < float(median) <= float(worst), done.stdout


def test_without_vision_msgs_the_node_says_so_once_and_tracks(new_rig, tmp_path):
    (tmp_path / "vision_msgs.py").write_text("raise ImportError('not installed')")
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    rig = new_rig(environment=os.environ | {"PYTHONPATH": path})
    rig.start()
    assert rig.on_target(rig.play([1, 2]), 2)
    assert rig.log.count("vision_msgs") == 1


FAULTY_NODE = """
import sys
from kcf_ros.ros.node import TrackerNode
from kcf_ros.ros.running import run

def make():
    node = TrackerNode()
    node.create_timer(0.1, lambda: 1 / 0)
    return node

run(make, sys.argv)
"""


def test_an_error_in_a_callback_is_logged_and_the_node_goes_on(bare_rig):
    arguments = ["--ros-args", "-r", f"__ns:={bare_rig.namespace}", "-p", "image_timeout:=0.1"]
    with Program([sys.executable, "-c", FAULTY_NODE, *arguments]) as node:
        bare_rig.programs.append(node)
        bare_rig.wait_for_log("ZeroDivisionError")
        bare_rig.wait_for_log("No frames")
        assert bare_rig.on_target(bare_rig.start(), 0)
