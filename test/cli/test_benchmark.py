import json
from pathlib import Path

import cv2
import pytest
from clips import save_otb_sequence

from kcf_ros import PRESETS, native


def test_every_preset_is_timed_on_a_dataset(command):
    Path("out").mkdir(), Path("out/speed.json").write_text("earlier")
    outcome = command("benchmark", save_otb_sequence(Path("clip")), "--repeats", 2, "-o", "out")
    report = json.loads(Path("out/speed.json").read_text())
    assert f"instruction set {native.instruction_set()}" in outcome.output
    assert report["machine"]["processor"] in outcome.output
    for preset in PRESETS:
        row = report["trackers"][preset]
        assert 0 < row["median_ms"] <= row["p99_ms"] and row["targets"]["clip"]["updates"] == 11
    assert cv2.imread("out/speed.png").std() > 10
    assert Path("out/speed.earlier-1.json").read_text() == "earlier"


def test_growth_and_threads_on_the_scene(command):
    outcome = command(
        "benchmark", "-t", "fast", "--frames", 5, "--growth", "--threads", "-o", "out"
    )
    report = json.loads(Path("out/speed.json").read_text())
    assert report["trackers"]["fast"]["targets"]["scene"]["frames"] == 5
    assert 0.01 < report["growth"]["fast"]["held_mb"] < 10
    assert f"{report['threads']['fast']['gain']:.2f}" in outcome.output


@pytest.mark.skipif(not native.AVAILABLE, reason="the extension is not built")
def test_the_breakdown_finds_each_presets_own_steps(command):
    command("benchmark", "-t", "robust", "kcf_raw", "--frames", 5, "--breakdown", "-o", "out")
    rows = json.loads(Path("out/speed.json").read_text())["breakdown"]
    steps = ("hog", "transforms", "sampling", "colour")
    assert [rows["robust"][step] > 0 for step in steps] == [True, True, True, True]
    assert [rows["kcf_raw"][step] > 0 for step in steps] == [False, True, True, False]
