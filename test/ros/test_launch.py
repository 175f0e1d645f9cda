"""The package as ROS users get it: built by colcon, and run by the ros2 command."""

import os
import re
import shutil
import subprocess
from contextlib import contextmanager

import cv2
import numpy as np
import pytest
from geometry_msgs.msg import PolygonStamped
from PIL import ImageGrab
from sensor_msgs.msg import Image
from shared_data import ROOT

from kcf_ros import Box
from kcf_ros.ros.harness.probe import Program, environment_with, without_profile
from kcf_ros.ros.messages import polygon_box
from kcf_ros.ros.transport import shipped_profile


def needs(*programs):
    missing = [name for name in programs if not shutil.which(name)]
    return pytest.mark.skipif(bool(missing), reason=f"not installed: {', '.join(missing)}")


pytestmark = needs("ros2", "colcon")


class Workspace:
    def __init__(self, folder, *options):
        self.folder = folder
        unwanted = shutil.ignore_patterns(".*", "build", "out", "*.so", "*.egg-info", "__pycache__")
        shutil.copytree(ROOT, folder / "src" / "kcf_ros", ignore=unwanted)
        subprocess.run(["colcon", "build", *options], cwd=folder, check=True, timeout=900)

    def command(self, *arguments):
        script = 'cd "$0" && source install/setup.bash && exec ros2 "$@"'
        return ["bash", "-c", script, str(self.folder), *arguments]

    def ros2(self, *arguments):
        return subprocess.check_output(self.command(*arguments), text=True, timeout=120)

    def shell(self, line):
        command = ["bash", "-c", f"source install/setup.bash && {line}"]
        return subprocess.check_output(command, cwd=self.folder, text=True, timeout=300)

    def param(self, rig, verb, *arguments):
        node = f"{rig.namespace}/kcf_tracker"
        return self.ros2("param", verb, "--no-daemon", "--spin-time", "3", node, *arguments)

    @contextmanager
    def launched(self, rig, file, *arguments, **variables):
        where = ["kcf_ros", file] if isinstance(file, str) else [str(file)]
        command = self.command("launch", *where, f"namespace:={rig.namespace[1:]}", *arguments)
        with Program(command, environment_with(variables)) as program:
            rig.programs[:] = [program]
            rig.states.clear()
            rig.wait_for(lambda: rig.states, "the node")
            yield
            assert program.stop() == 0
            assert "Traceback" not in program.output
            rig.programs.clear()


@pytest.fixture(autouse=True)
def rviz_finds_its_own_qt(monkeypatch):
    """Importing OpenCV's GUI wheel points these at its copy of Qt, on which rviz2 aborts."""
    for name in ("QT_QPA_PLATFORM_PLUGIN_PATH", "QT_QPA_FONTDIR"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    return Workspace(tmp_path_factory.mktemp("copied"))


def test_the_demo_tracks_a_box_from_the_command_line_in_a_symlinked_build(bare_rig, tmp_path):
    rig, workspace = bare_rig, Workspace(tmp_path, "--symlink-install")
    with workspace.launched(rig, "demo.launch.py", "rviz:=false"):
        topic, box = (
            f"{rig.namespace}/kcf_tracker/init_roi",
            "{x_offset: 300, width: 90, height: 200}",
        )
        workspace.ros2("topic", "pub", "--once", topic, "sensor_msgs/msg/RegionOfInterest", box)
        rig.wait_for(lambda: len(rig.boxes) > 10)
        assert polygon_box(rig.boxes[0]) == Box(300, 0, 90, 200)
        assert rig.status()[1]["native"] == "true"
    assert workspace.shell("kcf-ros --version").startswith("kcf-ros ")


def test_kcf_ros_is_on_the_path(workspace):
    assert workspace.shell("command -v kcf-ros").startswith(str(workspace.folder))


def test_colcon_test_runs_on_the_built_extension(workspace):
    said = workspace.shell(
        "colcon test --return-code-on-test-failure --event-handlers console_direct+ "
        "--pytest-args test/native/test_steps.py test/pipeline/test_history.py"
    )
    assert f"kcf_ros: from {workspace.folder}/install" in said
    assert re.search(r"= \d+ passed", said)
    assert "skipped" not in said


def test_launch_arguments_a_saved_file_and_a_dump_that_loads_again(bare_rig, workspace, tmp_path):
    rig, file = bare_rig, tmp_path / "my paramètres.yaml"
    file.write_bytes(
        "kcf_tracker:\r\n  ros__parameters:\r\n    filter.padding: 2\r\n".encode("utf-16")
    )
    arguments = ["image:=camera/raw", "preset:=dcf", "use_sim_time:=true", f"params_file:={file}"]
    names = ("preset", "use_sim_time", "filter.padding", "filter.kernel", "filter.regularization")
    with workspace.launched(rig, "tracker.launch.py", *arguments):
        assert rig.on_target(rig.start(topic="camera/raw"), 0)
        assert rig.status()[1]["native"] == "true"
        assert "successful" in workspace.param(rig, "set", "filter.regularization", "1e-5")
        assert rig.get(*names) == ["dcf", True, 2.0, "linear", 1e-5]
        file.write_text(workspace.param(rig, "dump"))
    with workspace.launched(rig, "tracker.launch.py", f"params_file:={file}"):
        assert rig.get(*names) == ["dcf", True, 2.0, "linear", 1e-5]
        assert "[ERROR]" not in rig.log


def test_the_demo_can_start_on_its_drone_and_takes_any_parameter(bare_rig, workspace):
    rig, truths = bare_rig, bare_rig.collect(PolygonStamped, "kcf_camera/truth")
    arguments = "rviz:=false", "start:=true", "filter.padding:=3", "detections.classes:=cat, dog"
    with workspace.launched(rig, "demo.launch.py", *arguments):
        box = rig.wait_for(lambda: rig.boxes[10:])[0]
        (truth,) = rig.wait_for(lambda: [each for each in truths if each.header == box.header])
        assert polygon_box(box).overlap(polygon_box(truth)) > 0.6
        assert rig.get("filter.padding", "detections.classes") == [3.0, "cat, dog"]
        assert "[WARN" not in rig.log


def test_the_demo_passes_on_the_cameras_arguments_and_explains_others(
    bare_rig, workspace, tmp_path
):
    rig = bare_rig
    cv2.imwrite(str(tmp_path / "only.png"), rig.scene.frame(0))
    arguments = [f"source:={tmp_path}", "rate:=7", "reliability:=best_effort", "rviz:=false"]
    arguments += ["start:=true", "presett:=fast", "image_timeout:=0.1"]
    with workspace.launched(rig, "demo.launch.py", *arguments):
        rig.wait_for_log("at 7 Hz")
        assert "No frames" not in rig.log.partition("at 7 Hz")[0]
        rig.wait_for(lambda: rig.status()[1]["image_reliability"] == "best_effort")
        assert "start:=true does nothing" in rig.log
        assert "'presett', and ignores it. Did you mean 'preset'?" in rig.log


@pytest.mark.skipif(bool(shutil.which("rviz2")), reason="rviz2 is installed")
def test_without_rviz_the_demo_says_so_and_starts_nothing(workspace):
    command = workspace.command("launch", "kcf_ros", "demo.launch.py")
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    output = done.stdout + done.stderr
    assert done.returncode and "rviz:=false" in output and "process started" not in output


PARENT = """<launch>
  <arg name="use_namespace" default="true"/>
  <group>
    <push-ros-namespace namespace="$(var namespace)"/>
    <set_remap from="unused" to="unused_too"/>
    <include file="$(find-pkg-share kcf_ros)/launch/{file}"/>
    <arg name="use_sim_time" default="false"/>
    <arg name="params_file" default="theirs.yaml"/>
    <arg name="rviz" default="theirs"/>
    <arg name="name" default="theirs"/>
    <log message="Later: $(var params_file) $(var rviz) $(var name) $(env {variable} unset)"/>
    <node pkg="kcf_ros" exec="camera_node" name="second" output="screen">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <remap from="image" to="second_image"/>
    </node>
  </group>
</launch>"""


@pytest.fixture
def parent(tmp_path):
    def write(file):
        variable, _ = shipped_profile(os.environ)
        path = tmp_path / "robot.launch.xml"
        path.write_text(PARENT.format(file=file, variable=variable))
        return path

    return write


@pytest.mark.parametrize("file", ["tracker.launch.py", "demo.launch.py"])
def test_being_included_changes_nothing_else_and_a_namespace_applies_once(
    bare_rig, workspace, parent, file
):
    rig, arguments = bare_rig, ["rviz:=false"] if file == "demo.launch.py" else []
    with workspace.launched(rig, parent(file), *arguments, **without_profile()):
        rig.wait_for_log(f"on {rig.namespace}/second_image")
        assert f"Later: theirs.yaml {'false' if arguments else 'theirs'} theirs unset" in rig.log
        assert "no launch argument" not in rig.log


def test_a_tracker_that_cannot_start_leaves_its_parents_nodes_running(bare_rig, workspace, parent):
    rig, images = bare_rig, bare_rig.collect(Image, "second_image")
    file, namespace = parent("tracker.launch.py"), f"namespace:={rig.namespace}"
    with Program(workspace.command("launch", str(file), namespace, "params_file:=no")) as launch:
        rig.programs.append(launch)
        rig.wait_for_log("exit code 2")
        images.clear()
        rig.wait_for(lambda: len(images) > 30)


def test_the_name_and_the_log_level_are_arguments(bare_rig, workspace):
    rig, boxes = bare_rig, bare_rig.collect(PolygonStamped, "eye/box")
    arguments = f"namespace:={rig.namespace}", "name:=eye", "log_level:=warn", "start:=true"
    command = workspace.command("launch", "kcf_ros", "demo.launch.py", "rviz:=false", *arguments)
    with Program(command) as launch:
        rig.programs.append(launch)
        rig.wait_for(lambda: boxes)
        assert "State:" not in launch.output


@pytest.mark.parametrize("file", ["tracker.launch.py", "demo.launch.py"])
def test_a_missing_parameter_file_ends_the_launch_with_the_cause(workspace, file):
    command = workspace.command(
        "launch", "kcf_ros", file, "params_file:=absent.yaml", "rviz:=false"
    )
    with Program(command) as launch:
        launch.process.wait(60)
        assert "Cannot read absent.yaml" in launch.output


class Screen:
    """A virtual screen, on which the mouse moves in the pixels of rviz's picture."""

    def __init__(self, rig, display):
        self.rig, self.display = rig, display

    def find_picture(self):
        magenta = np.full((240, 320, 3), (255, 0, 255), np.uint8)
        self.rig.send("image", self.rig.frame(0, magenta))
        self.rig.spin(1)
        screen = np.asarray(ImageGrab.grab(xdisplay=self.display))
        rows, columns = np.nonzero((screen == (255, 0, 255)).all(axis=2))
        if rows.size > 400_000:
            self.origin = np.array([columns.min(), rows.min()])
            self.zoom = (np.ptp(columns) + 1) / 320
        return rows.size > 400_000

    def do(self, *steps):
        for step in steps:
            if not isinstance(step, str):
                step = "mousemove {:.0f} {:.0f}".format(*self.origin + self.zoom * np.array(step))
            environment = os.environ | {"DISPLAY": self.display}
            subprocess.run(["xdotool", *step.split()], env=environment, check=True)
            self.rig.spin(0.7)


@pytest.fixture
def screen(bare_rig):
    with Program(["Xvfb", "-displayfd", "1", "-screen", "0", "1400x860x24"]) as server:
        number = bare_rig.wait_for(lambda: re.search(r"^\d+$", server.output, re.MULTILINE))[0]
        yield Screen(bare_rig, f":{number}")


@needs("rviz2", "Xvfb", "xdotool")
def test_a_real_rviz_follows_the_trackers_name(bare_rig, workspace, screen):
    rig, boxes = bare_rig, bare_rig.collect(PolygonStamped, "eye/box")
    arguments = f"namespace:={rig.namespace}", "name:=eye", "rviz:=true"
    command = workspace.command("launch", "kcf_ros", "tracker.launch.py", *arguments)
    with Program(command, environment_with({"DISPLAY": screen.display})) as launch:
        rig.programs.append(launch)
        rig.wait_for(screen.find_picture, "the picture")
        rig.wait_for_log("Service response received")
        rig.send("image", rig.frame(1))
        screen.do((20, 90), (30, 100), "mousedown 1", (60, 120), (86, 142), "mouseup 1")
        box = polygon_box(rig.wait_for(lambda: boxes)[0])
        assert box == pytest.approx((30, 100, 56, 42), abs=1)


@needs("rviz2", "Xvfb", "xdotool")
def test_a_real_rviz_drags_resets_and_publishes_points(bare_rig, workspace, screen):
    rig, box = bare_rig, Box(30, 100, 56, 42)
    corners = [(30, 100), (86, 142)]
    with workspace.launched(rig, "tracker.launch.py", "rviz:=true", DISPLAY=screen.display):
        rig.wait_for(screen.find_picture, "the picture")
        rig.wait_for_log("Service response received")
        rig.show([1])
        screen.do((20, 90), corners[0], "mousedown 1", (60, 120), corners[1], "mouseup 1")
        assert rig.box_for(rig.header(1)) == pytest.approx(box, abs=1)
        screen.do((200, 50), "click 1")
        assert rig.on_target(rig.play(range(2, 9)), 8)

        screen.do("click 3", "key Down Return")
        rig.wait_for_state("idle")

        rig.show([9])
        screen.do("mousemove 150 42 click 1", corners[1], "click 1", corners[0], "click 1")
        assert rig.box_for(rig.header(9)) == pytest.approx(box, abs=1)
        assert not rig.node.count_publishers("/tf_static") + rig.node.count_subscribers("/tf")


@needs("rviz2", "Xvfb", "xdotool")
def test_a_real_rviz_adds_follows_and_removes_targets(bare_rig, workspace, screen):
    rig, arguments = bare_rig, ("rviz:=true", "max_targets:=5")
    with workspace.launched(rig, "tracker.launch.py", *arguments, DISPLAY=screen.display):
        rig.wait_for(screen.find_picture, "the picture")
        rig.wait_for_log("Service response received")
        rig.show([1])
        for start, end in [((30, 100), (86, 142)), ((180, 60), (240, 120))]:
            screen.do(start, "mousedown 1", end, "mouseup 1")
        screen.do((200, 90), "click 1")
        rig.wait_for(lambda: rig.get("follow_id") == ["kcf-2"])
        assert rig.play([2]) == pytest.approx((180, 60, 60, 60), abs=3)
        screen.do((50, 120), "click 3", "key Down Down Return")
        rig.wait_for_log("'kcf-1' is removed")
        assert rig.status()[1].items() >= {"targets": "1", "followed_id": "kcf-2"}.items()


def test_the_demo_tracks_the_drones(bare_rig, workspace):
    with workspace.launched(bare_rig, "demo.launch.py", "source:=drones", "rviz:=false"):
        bare_rig.wait_for(lambda: int(bare_rig.status()[1]["targets"]) >= 3, "three tracks")
        assert bare_rig.get("preset", "max_targets") == ["fast", 20]
