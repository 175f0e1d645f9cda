"""The package as ROS users get it: built by colcon, and run by the ros2 command."""

import os
import shutil
import subprocess
from contextlib import contextmanager

import pytest
from shared_data import ROOT

from kcf_ros import Box
from kcf_ros.ros.harness import Program
from kcf_ros.ros.messages import polygon_box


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

    def param(self, rig, verb, *arguments):
        node = f"{rig.namespace}/kcf_tracker"
        return self.ros2("param", verb, "--no-daemon", "--spin-time", "3", node, *arguments)

    @contextmanager
    def launched(self, rig, file, *arguments, **variables):
        command = self.command("launch", "kcf_ros", file, f"namespace:={rig.namespace}", *arguments)
        with Program(command, os.environ | variables) as program:
            rig.programs[:] = [program]
            rig.states.clear()
            rig.wait_for_state("idle")
            yield
            assert program.stop() == 0
            assert "Traceback" not in program.output
            rig.programs.clear()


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


def test_a_missing_parameter_file_ends_the_launch_with_the_cause(workspace):
    command = workspace.command(
        "launch", "kcf_ros", "tracker.launch.py", "params_file:=absent.yaml"
    )
    with Program(command) as launch:
        launch.process.wait(60)
        assert "Cannot read absent.yaml" in launch.output
