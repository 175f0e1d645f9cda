import json
from pathlib import Path

import cv2
from clips import save_otb_sequence

from kcf_ros import PRESETS, native


def test_every_preset_is_timed_on_a_dataset(command):
    outcome = command("benchmark", save_otb_sequence(Path("clip")), "--repeats", 2, "-o", "out")
    report = json.loads(Path("out/speed.json").read_text())
    assert f"instruction set {native.instruction_set()}" in outcome.output
    assert report["machine"]["processor"] in outcome.output
    for preset in PRESETS:
        row = report["trackers"][preset]
        assert 0 < row["median_ms"] <= row["p99_ms"] and row["targets"]["clip"]["updates"] == 11
    assert cv2.imread("out/speed.png").std() > 10


def test_growth_and_threads_on_the_scene(command):
    outcome = command(
        "benchmark", "-t", "fast", "--frames", 5, "--growth", "--threads", "-o", "out"
    )
    report = json.loads(Path("out/speed.json").read_text())
    assert report["trackers"]["fast"]["targets"]["scene"]["frames"] == 5
    assert 0.01 < report["growth"]["fast"]["held_mb"] < 10
    assert f"{report['threads']['fast']['gain']:.2f}" in outcome.output
