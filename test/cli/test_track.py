import csv
import os
from pathlib import Path

import cv2
import numpy as np
import pytest
from clips import (
    BOXES,
    FIRST_BOX,
    FRAMES,
    camera,
    save_bag,
    save_boxes,
    save_images,
    save_otb_sequence,
    save_video,
)

from kcf_ros import TrackerKCF
from kcf_ros.evaluation.datasets.box_rows import read_boxes
from kcf_ros.media.drawing import GREEN
from kcf_ros.media.sources import open_source

SOURCES = {
    "video": lambda name: save_video(Path(f"{name}.mp4")),
    "images": lambda name: save_images(Path(name), name="frame{}.JPG"),
    "16-bit": lambda name: save_images(Path(name), [f[..., 1] + np.uint16(7000) for f in FRAMES]),
    "bag": lambda name: save_bag(Path(name), {"/camera/image_raw": FRAMES}),
}


def rows(text):
    return list(csv.DictReader(text.splitlines()))


@pytest.mark.parametrize("kind", SOURCES)
def test_each_source_gives_a_table_and_an_annotated_video(command, kind):
    outcome = command("track", SOURCES[kind]("prise é 1"), "--box", FIRST_BOX)
    assert outcome.status == 0 and "Wrote 12 frames (0 lost)" in outcome.errors
    table = Path("prise é 1_track.csv")
    assert table.read_text().startswith(
        "frame,stamp,x,y,width,height,confidence,state,id,class\n0,"
    )
    assert read_boxes(table) == pytest.approx(BOXES, abs=4)
    with open_source("prise é 1_track.mp4") as video:
        pictures = [frame.image for frame in video]
    x, y = BOXES[-1][:2]
    assert len(pictures) == 12
    assert np.median(pictures[-1][y - 12 : y - 2, x : x + 60], axis=(0, 1)) == pytest.approx(
        GREEN, abs=40
    )


@pytest.mark.parametrize(
    "words",
    [["-4,30,56,32"], ["-4", "30", "56", "32"], ["(-4, 30, 56, 32)"], ["-4,", "30,", "56,", "32"]],
)
def test_a_box_may_be_typed_in_several_ways(command, words):
    first = rows(command("track", "--box", *words, save_images(Path("in")), "--csv", "-").output)[0]
    assert [float(first[key]) for key in ("x", "y", "width", "height")] == [-4, 30, 56, 32]


def test_ground_truth_gives_the_first_box_that_it_has_from_the_start_on(command):
    boxes = np.vstack([BOXES[:2], np.full((2, 4), np.nan), BOXES[4:]])
    labels = save_otb_sequence(Path("in"), boxes=boxes) / "groundtruth_rect.txt"
    command("track", "in", "-g", labels, "--start", 2, "--frames", 3, "--fps", 2, "--csv", "a.csv")
    assert [row["stamp"] for row in rows(Path("a.csv").read_text())] == [
        "2.000000",
        "2.500000",
        "3.000000",
    ]
    assert read_boxes(Path("a.csv"))[0].tolist() == BOXES[4].tolist()
    assert sorted(os.listdir()) == ["a.csv", "in"]


def test_an_unreadable_first_frame_does_not_lend_its_label_to_the_next(command):
    labels = save_otb_sequence(Path("in")) / "groundtruth_rect.txt"
    Path("in/img/0001.png").write_bytes(b"broken")
    command("track", "in", "-g", labels, "--csv", "a.csv")
    assert read_boxes(Path("a.csv"))[0].tolist() == BOXES[1].tolist()


def test_a_broken_stream_fails_with_its_files_complete(command):
    with camera(FRAMES) as url:
        outcome = command("track", url, "-b", FIRST_BOX, "--timeout", 4)
    assert outcome.status == 1 and "did not come back" in outcome.errors
    with open_source("camera_track.mp4") as video:
        assert len(list(video)) == len(read_boxes(Path("camera_track.csv"))) == 12


def test_the_scene_brings_its_own_box(command):
    table = rows(command("track", "scene", "--frames", 5, "--csv", "-").output)
    assert [row["state"] for row in table] == ["tracking"] * 5


def test_settings_come_from_the_file_and_then_the_options(command):
    Path("a.yaml").write_text(
        "/**:\n ros__parameters:\n  preset: dcf\n  filter: {padding: 2, sigma: 9}\n"
    )
    options = ("--params-file", "a.yaml", "--preset", "kcf", "--set", "sigma=0.3", "--csv", "-")
    table = rows(command("track", save_images(Path("in")), "-b", FIRST_BOX, *options).output)
    tracker = TrackerKCF.create("kcf", padding=2, sigma=0.3)
    tracker.init(FRAMES[0], BOXES[0])
    expected = [tracker.track(frame).confidence for frame in FRAMES[1:]]
    assert [float(row["confidence"]) for row in table[1:]] == pytest.approx(expected, abs=1e-4)


def test_a_broken_image_and_a_change_of_size_do_not_end_the_track(command):
    folder = save_images(Path("in"), FRAMES[:8] + [cv2.resize(f, (320, 240)) for f in FRAMES[8:]])
    (folder / "0004.png").write_bytes(b"broken")
    assert command("track", folder, "-b", FIRST_BOX).status == 0
    frames = [int(row["frame"]) for row in rows(Path("in_track.csv").read_text())]
    assert frames == [0, 1, 2, *range(4, 12)]
    assert read_boxes(Path("in_track.csv"))[-1] == pytest.approx(2 * BOXES[-1], abs=10)


@pytest.mark.parametrize(
    "arguments",
    [
        "in.mp4 --video in.mp4",
        "in.mp4 --video images/../in.mp4",
        "in.mp4 --video symbolic.mp4",
        "in.mp4 --csv hard.mp4",
        "images --csv images/0007.png",
        "in.mp4 --csv truth.txt",
        "in.mp4 --params-file a.yaml --csv a.yaml",
        "bag/run.mcap --csv bag/metadata.yaml",
        "bag --csv bag/run.mcap",
    ],
)
def test_no_input_is_overwritten(command, arguments):
    save_video(Path("in.mp4")), save_images(Path("images")), save_boxes(Path("truth.txt"))
    os.symlink("in.mp4", "symbolic.mp4"), os.link("in.mp4", "hard.mp4"), os.mkdir("bag")
    for file in ("a.yaml", "bag/metadata.yaml", "bag/run.mcap"):
        Path(file).write_text("/**:\n ros__parameters:\n  preset: kcf\n")
    before = Path(arguments.split()[-1]).read_bytes()
    outcome = command("track", *arguments.split(), "-g", "truth.txt")
    assert outcome.status == 1 and "would overwrite the input" in outcome.errors
    assert Path(arguments.split()[-1]).read_bytes() == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-b 1,2,3", "four numbers"),
        ("-b 900,900,5,5", "160 x 120"),
        ("-b 1,2,30,40 --preset robsut", "Did you mean 'robust'"),
        ("-b 1,2,30,40 --set paddin=2", "Did you mean 'padding'"),
        ("-b 1,2,30,40 --set padding", "name=value"),
        ("-b 1,2,30,40 --start 50", "no readable frame from number 50"),
        ("-b 1,2,30,40 --video a.gif", "must end in"),
        ("-b 1,2,30,40 --csv in", "Is a directory"),
        ("-b 1,2,30,40 --frames 0", "from 1 to"),
        ("-g absent.txt", "absent.txt: No such file"),
    ],
)
def test_bad_input_names_its_cause_and_keeps_earlier_results(command, options, cause):
    Path("in_track.csv").write_text("earlier")
    outcome = command("track", save_images(Path("in")), *options.split())
    assert outcome.status != 0 and cause in outcome.errors
    assert Path("in_track.csv").read_text() == "earlier"


@pytest.mark.parametrize("named", ["", "--csv in_track.csv --mot a.txt --video in_track.mp4"])
def test_a_second_source_of_the_same_name_keeps_the_firsts_results(command, caplog, named):
    command("track", save_images(Path("one/in")), "-b", FIRST_BOX, *named.split())
    first = {file: file.read_bytes() for file in Path().glob("*.*")}
    command("track", save_images(Path("two/in"), FRAMES[:5]), "-b", FIRST_BOX, *named.split())
    assert len(first) >= 2 and len(read_boxes(Path("in_track.csv"))) == 5
    for file, data in first.items():
        kept = file.with_stem(f"{file.stem}.earlier-1")
        assert kept.read_bytes() == data != file.read_bytes() and kept.name in caplog.text


def test_a_lost_timeout_ends_the_run_with_an_idle_row(command):
    folder = save_images(Path("in"), [*FRAMES[:3], *[np.zeros_like(FRAMES[0])] * 9])
    outcome = command("track", folder, "--box", FIRST_BOX, "--set", "loss.timeout=2", "--csv", "-")
    assert [row["state"] for row in rows(outcome.output)][-4:] == [
        "tracking",
        "lost",
        "lost",
        "idle",
    ]
