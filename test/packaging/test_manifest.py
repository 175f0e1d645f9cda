"""package.xml and the layers, against what the source really imports."""

import ast
import os
import re
import shutil
import subprocess
import sys
from graphlib import TopologicalSorter
from xml.etree import ElementTree

import pytest
from shared_data import ROOT

import kcf_ros
from kcf_ros.media.videos import OLDEST_PYAV

MANIFEST = ElementTree.parse(ROOT / "package.xml")
ROSDEP_KEYS = {"cv2": "python3-opencv", "PIL": "python3-pil", "tf2_ros": "tf2_ros_py"} | {
    name: f"python3-{name}" for name in ("numpy", "scipy", "yaml", "tqdm", "matplotlib")
}
# These come from pip, but for builtin_interfaces, which comes with rclpy.
NOT_DECLARED = {
    "rosbags",
    "mcap",
    "zstandard",
    "av",
    "trackeval",
    "trackers",
    "supervision",
    "builtin_interfaces",
}
LAYERS = {"native": 0, "filters": 1, "tracking": 2, "media": 3, "evaluation": 4, "pipeline": 4}


def imports(path):
    for file in (ROOT / path).rglob("*.py") if (ROOT / path).is_dir() else [ROOT / path]:
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.split(".")


def outside_packages(folder):
    return {name for name, *_ in imports(folder)} - {"kcf_ros", *sys.stdlib_module_names}


def test_every_import_is_declared():
    used = (outside_packages("kcf_ros") | outside_packages("launch")) - NOT_DECLARED
    declared = {element.text for element in MANIFEST.iter("exec_depend")}
    assert {ROSDEP_KEYS.get(name, name) for name in used} <= declared


@pytest.mark.skipif(not shutil.which("rosdep"), reason="rosdep is not installed")
@pytest.mark.parametrize(
    ("release", "ubuntu"),
    [("humble", "jammy"), ("jazzy", "noble"), ("kilted", "noble"), ("lyrical", "resolute")],
)
def test_rosdep_resolves_every_key(release, ubuntu):
    def resolve(*keys):
        command = ["rosdep", "resolve", "--rosdistro", release, f"--os=ubuntu:{ubuntu}", *keys]
        environment = os.environ | {"ROS_DISTRO": release}
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    if resolve("rclpy").returncode:
        pytest.skip(f"`rosdep update` has not been run for {release}")
    done = resolve(*(each.text for each in MANIFEST.iter() if each.tag.endswith("depend")))
    assert done.returncode == 0, done.stderr


def test_the_bag_recipe_lets_the_player_find_the_tracker_first():
    lines = (ROOT / "docs" / "recipes.md").read_text().splitlines()
    commands = [line for line in lines if line.startswith("ros2 bag play")]
    assert commands and all("--delay" in line for line in commands)


def test_every_test_that_ci_names_exists():
    scripts = [ROOT / "Makefile", *(ROOT / ".ci").iterdir()]
    patterns = re.findall(r"\btest/[\w/{},.]+", "".join(each.read_text() for each in scripts))
    named = subprocess.check_output(
        ["bash", "-c", " ".join(["echo", *patterns])], text=True
    ).split()
    assert "test/ros/test_cv_bridge.py" in named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_versions_agree():
    assert MANIFEST.findtext("version") == kcf_ros.__version__
    assert f'version="{kcf_ros.__version__}"' in (ROOT / "setup.py").read_text()


def test_media_has_no_import_cycle():
    files = (file.relative_to(ROOT) for file in (ROOT / "kcf_ros" / "media").rglob("*.py"))
    graph = {
        ".".join(file.with_suffix("").parts).removesuffix(".__init__"): map(".".join, imports(file))
        for file in files
    }
    order = list(TopologicalSorter(graph).static_order())  # A cycle raises an error.
    assert order.index("kcf_ros.media.frame") < order.index("kcf_ros.media.live")


def test_the_oldest_pyav_is_the_one_that_is_required_and_tested():
    assert f'"av>={OLDEST_PYAV}"' in (ROOT / "setup.py").read_text()
    assert f"av=={OLDEST_PYAV}.0.0" in (ROOT / ".ci" / "oldest.txt").read_text().split()


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_downward(layer):
    used = {path[1] for path in imports(f"kcf_ros/{layer}") if path[0] == "kcf_ros" and path[1:]}
    assert all(LAYERS.get(name, 9) < LAYERS[layer] for name in used - {layer})
    assert "rclpy" not in outside_packages(f"kcf_ros/{layer}")
