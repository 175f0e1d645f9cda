"""package.xml and the layers, against what the source really imports."""

import ast
import sys
from xml.etree import ElementTree

import pytest
from shared_data import ROOT

import kcf_ros

MANIFEST = ElementTree.parse(ROOT / "package.xml")
ROSDEP_KEYS = {"cv2": "python3-opencv", "PIL": "python3-pil"} | {
    name: f"python3-{name}" for name in ("numpy", "scipy", "yaml", "tqdm", "matplotlib")
}
# These are extras, but for builtin_interfaces, which comes with rclpy.
NOT_DECLARED = {"rosbags", "av", "trackeval", "trackers", "supervision", "builtin_interfaces"}
LAYERS = {"native": 0, "filters": 1, "tracking": 2, "media": 3, "evaluation": 4, "pipeline": 4}


def imports(folder):
    for file in (ROOT / folder).rglob("*.py"):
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


def test_the_versions_agree():
    assert MANIFEST.findtext("version") == kcf_ros.__version__
    assert f'version="{kcf_ros.__version__}"' in (ROOT / "setup.py").read_text()


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_downward(layer):
    used = {path[1] for path in imports(f"kcf_ros/{layer}") if path[0] == "kcf_ros" and path[1:]}
    assert all(LAYERS.get(name, 9) < LAYERS[layer] for name in used - {layer})
    assert "rclpy" not in outside_packages(f"kcf_ros/{layer}")
