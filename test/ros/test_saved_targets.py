"""`~/save_target` and `target_images`."""

from pathlib import Path

import cv2
import numpy as np
import pytest
from std_srvs.srv import Trigger

from kcf_ros.ros.harness import probe as harness


def finds_the_drone(rig, first):
    frame = rig.frame(first)
    rig.repeat(frame, lambda: rig.boxes and rig.boxes[-1].header == frame.header)
    return rig.on_target(rig.play(range(first + 1, first + 30)), first + 29)


def start_with(rig, path):
    """A node that, unlike the usual rig's, is not reset once it is up."""
    parameters = {"image_timeout": 3600, "target_images": str(path)}
    return harness.Program(harness.node_command("node", rig.namespace, parameters))


def test_a_saved_target_is_found_by_a_new_node(new_rig, bare_rig, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    rig = new_rig({"image_timeout": 3600})
    refusal = rig.call(Trigger, "save_target")
    assert not refusal.success and "No target" in refusal.message
    rig.show([0])
    rig.start()
    rig.play(range(1, 10))
    answer = rig.call(Trigger, "save_target")
    folder = Path(answer.message)
    assert answer.success and folder.parent == tmp_path.resolve() / "kcf_ros"
    assert {file.suffix for file in folder.iterdir()} == {".png"}

    with start_with(bare_rig, folder) as program:
        bare_rig.programs.append(program)
        assert bare_rig.get("target_images") == [str(folder)]
        assert finds_the_drone(bare_rig, 30)
        assert [each.data for each in bare_rig.followed if each.data] == ["kcf-1"]


def test_a_reset_ends_the_search_and_the_same_picture_starts_another(rig, tmp_path):
    x, y, width, height = rig.scene.box(0).rounded()
    cv2.imwrite(
        photo := str(tmp_path / "me.png"), rig.scene.frame(0)[y : y + height, x : x + width]
    )
    assert rig.set("target_images", photo).successful
    rig.reset()
    assert rig.get("target_images") == [""]
    assert rig.set("target_images", photo).successful
    assert finds_the_drone(rig, 10)


@pytest.mark.parametrize("name, cause", [("absent.png", "No such file"), ("blank.png", "blank")])
def test_a_bad_picture_is_refused_and_the_track_goes_on(rig, tmp_path, name, cause):
    cv2.imwrite(str(tmp_path / "blank.png"), np.zeros((40, 40), np.uint8))
    rig.show([0])
    rig.start()
    result = rig.set("target_images", str(tmp_path / name))
    assert not result.successful and name in result.reason and cause in result.reason
    assert rig.on_target(rig.play([1, 2]), 2) and rig.get("target_images") == [""]


def test_a_node_that_starts_with_a_missing_picture_says_so_and_takes_a_box(bare_rig, tmp_path):
    with start_with(bare_rig, tmp_path / "absent.png") as program:
        bare_rig.programs.append(program)
        bare_rig.wait_for_log("absent.png")
        assert bare_rig.get("target_images") == [""]
        bare_rig.show([0])
        assert bare_rig.on_target(bare_rig.start(), 0)
