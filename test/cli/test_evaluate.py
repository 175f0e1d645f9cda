import json
import os
import sys
from pathlib import Path

import cv2
import pytest
from clips import BOXES, FRAMES, save_boxes, save_images, save_otb_sequence


@pytest.fixture(autouse=True)
def _dataset(_in_a_scratch_folder):
    save_otb_sequence(Path("set/long é"))
    save_otb_sequence(Path("set/short"), FRAMES[:4], BOXES[:4])
    Path("set/attributes.tsv").write_text("long é\tFM,OCC\nshort\tFM\n", encoding="utf-8")
    save_boxes(Path("half/long é.txt"), origin=1)
    save_boxes(Path("half/short.txt"), BOXES[:4], origin=100)


def scores(folder):
    return json.loads(Path(folder, "accuracy.json").read_text())["trackers"]


def test_presets_files_and_results_stand_side_by_side(command):
    Path("my.yaml").write_text("/**:\n ros__parameters:\n  preset: kcf\n  filter.sigma: 0.2\n")
    trackers = ("kcf", "kcf:sigma=0.2,padding=2", "my.yaml:padding=2")
    outcome = command(
        "evaluate", "set", "-t", *trackers, "-r", "half", "--reference", "half", "-o", "out"
    )
    assert outcome.status == 0 and outcome.output == Path("out/accuracy.md").read_text("utf-8")
    plain, changed, from_file, half = scores("out").values()
    assert (plain["precision"], plain["agreement"]) == (1, 0.5) and plain["mean_ms"] > 0
    assert plain["confidence"] != changed["confidence"] == from_file["confidence"]
    assert (half["precision"], half["mean_ms"]) == (0.5, None)
    assert {name: row["precision"] for name, row in half["attributes"].items()} == {
        "FM": 0.5,
        "OCC": 1,
    }
    for plot in ("precision", "success", "reliability"):
        assert cv2.imread(f"out/{plot}.png").std() > 10


def test_saved_boxes_score_as_the_run_did_and_only_under_its_variation(command):
    variation = ("--jitter", 0.1, "--seed", 3, "--reverse", "--every", 2, "--exclude", "short")
    command("evaluate", "set", "-t", "kcf", "-o", "first")
    command("evaluate", "set", "-t", "kcf", *variation, "-o", "first")
    assert not Path("first/boxes/kcf/short.txt").exists()
    command("evaluate", "set", "-r", "first/boxes", *variation, "-o", "second")
    assert scores("first")["kcf"]["success_curve"] == scores("second")["kcf"]["success_curve"]
    assert len(Path("first/boxes/kcf/long é.txt").read_text().splitlines()) == 6
    assert "do not fit this run" in command("evaluate", "set", "-r", "first/boxes").errors


def test_a_second_run_destroys_nothing(command):
    command("evaluate", "set", "-t", "kcf", "dcf", "-j", 1, "-o", "out")
    first = {f.relative_to("out"): f.read_bytes() for f in Path("out").rglob("*") if f.is_file()}
    command("evaluate", "set", "-t", "kcf", "--targets", "short", "-j", 1, "-o", "out")
    assert list(scores("out")) == ["kcf"] and Path("out/boxes/kcf/long é.txt").exists()
    assert os.listdir("out/boxes.earlier-1") == ["kcf"]
    command("evaluate", "set", "-t", "dcf", "--targets", "short", "--reverse", "-o", "out")
    command("evaluate", "set", "-r", "half", "-o", "out")
    assert list(scores("out")) == ["half"] and not Path("out/reliability.png").exists()
    assert Path("out/accuracy.earlier-1.json").read_bytes() == first[Path("accuracy.json")]
    assert {*first.values()} <= {f.read_bytes() for f in Path("out").rglob("*") if f.is_file()}
    command("evaluate", "set", "-r", "out/boxes.earlier-2", "-o", "again")
    earlier = json.loads(first[Path("accuracy.json")])["trackers"]
    assert scores("again")["dcf"]["precision_curve"] == earlier["dcf"]["precision_curve"]


def test_names_stay_text_in_tables_and_plots(command):
    Path("half").rename(r"_$\bad$|猫")
    outcome = command("evaluate", "set", "-r", r"_$\bad$|猫", "-o", "out")
    assert outcome.status == 0 and r"\_\$\\bad\$\|猫" in outcome.output


def test_no_input_is_overwritten(command):
    Path("out/boxes").mkdir(parents=True)
    Path("half").rename("out/boxes/kcf")
    outcome = command("evaluate", "set", "-t", "kcf", "-r", "out/boxes/kcf", "-o", "out")
    assert "would overwrite the input" in outcome.errors
    save_boxes(save_images(Path("flat")) / "groundtruth.txt")
    assert "would become frames" in command("evaluate", "flat", "-o", "flat").errors


def test_a_broken_frame_is_an_error_that_names_it(command):
    Path("set/short/img/0003.png").write_bytes(b"broken")
    outcome = command("evaluate", "set", "-t", "kcf")
    assert outcome.status == 1 and "0003.png" in outcome.errors


def test_without_matplotlib_the_figures_are_still_written(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "pip install matplotlib" in command("evaluate", "set", "-r", "half", "-o", "out").errors
    assert scores("out")["half"]["precision"] == 0.5


def test_without_opencvs_trackers_only_naming_one_is_an_error(command, monkeypatch, caplog):
    for name in ("legacy", "TrackerKCF_create", "TrackerCSRT_create", "TrackerMOSSE_create"):
        monkeypatch.delattr(cv2, name, raising=False)
    assert command("evaluate", "set", "-t", "opencv", "-r", "half").status == 0
    assert "opencv_csrt is not in this OpenCV" in caplog.text
    assert "opencv-contrib-python" in command("evaluate", "set", "-t", "opencv_csrt").errors


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("absent", "no folder 'absent'"),
        ("half", "Found no sequences"),
        ("set -t csrt", "Did you mean 'opencv_csrt'"),
        ("set -t half", "goes with --results"),
        ("set -t kcf:sigma=-1", "filter.sigma must be"),
        ("set -t absent.yaml", "No such file"),
        ("set -r absent", "no folder of results"),
        ("set --targets short,shirt", "no target 'shirt'"),
        ("set --jitter 10", "from 0 to 0.5"),
        ("set -o half/short.txt", "File exists"),
    ],
)
def test_bad_input_names_its_cause(command, arguments, cause):
    outcome = command("evaluate", *arguments.split())
    assert outcome.status != 0 and cause in outcome.errors


def test_a_disturbed_run_says_how_it_was_played_and_is_scored_from_looking_away(command):
    options = ("-t", "kcf", "--look-away", "--jolts", 0.005, "--frames", 9, "-j", 1, "-o", "out")
    assert "at most 9 frames, looking away, jolts" in command("evaluate", "set", *options).output
    report = json.loads(Path("out/accuracy.json").read_text())
    assert [each["frames"] for each in report["targets"].values()] == [9, 4]
    # The paper's tracker always gives a box: on 3 of 7 frames and on 1 of 3, nothing is there.
    assert 0 < scores("out")["kcf"]["long_term"]["precision"] <= (4 / 7 + 2 / 3) / 2 + 1e-9
    outcome = command("evaluate", "set", "--frames", 9, "-r", "out/boxes")
    assert outcome.status == 1 and "looking away" in outcome.errors
