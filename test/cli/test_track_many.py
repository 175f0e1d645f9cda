import csv
import os
from collections import Counter
from pathlib import Path

import cv2
import numpy as np
import pytest
from clips import save_images
from crowd_clips import LENGTH, RATE, WALKERS, crowd_frames, mot_text

from kcf_ros.evaluation.datasets.box_rows import read_boxes
from kcf_ros.evaluation.datasets.mot_rows import read_mot_rows
from kcf_ros.media.drawing import id_colour
from kcf_ros.media.scene import Swarm
from kcf_ros.media.sources import open_source
from kcf_ros.tracking import moments
from kcf_ros.tracking.boxes import overlap_matrix

FIRST, SECOND = (",".join(map(str, box)) for box in WALKERS[0])
SLOW = ("--detector-rate", 2, "--detector-delay", 0.3)


@pytest.fixture
def track(command):
    """Track the walkers, with these detections if any. Return the CSV's rows."""
    save_images(Path("in"), crowd_frames())

    def run(*options, detections=None):
        if detections is not None:
            Path("det.txt").write_text(detections, encoding="utf-8")
            options = (*options, "--detections", "det.txt")
        outcome = command("track", "in", "--fps", RATE, "--csv", "out.csv", *options)
        assert outcome.status == 0, outcome.errors
        return rows("out.csv")

    return run


def rows(name):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8").splitlines()))


def boxes_of(table, frame):
    keys = ("x", "y", "width", "height")
    return np.array([[row[k] for k in keys] for row in table if row["frame"] == str(frame)], float)


def test_several_boxes_get_ids_in_their_order_in_every_output(track):
    table = track("-b", *SECOND.split(","), "--box", FIRST, "--mot", "a.txt", "--video", "a.mp4")
    assert [row["id"] for row in table] == ["1", "2"] * LENGTH
    assert boxes_of(table, LENGTH - 1) == pytest.approx(WALKERS[-1, ::-1], abs=4)
    assert Path("a.txt").read_text().startswith("1,1,191.00,111.00,36.00,36.00,")
    mot = read_mot_rows(Path("a.txt"))
    assert mot[-2:, :2].tolist() == [[LENGTH, 1], [LENGTH, 2]]
    assert mot[-2:, 2:6] == pytest.approx(boxes_of(table, LENGTH - 1) + np.array([1, 1, 0, 0]))
    with open_source("a.mp4") as video:
        picture = next(iter(video)).image
    for id, (x, y, _, _) in enumerate(WALKERS[0, ::-1], start=1):
        tab = np.median(picture[y - 12 : y - 2, x + 1 : x + 10], axis=(0, 1))
        assert tab == pytest.approx(id_colour(id), abs=50)


def test_detections_alone_start_the_tracks(track):
    table = track(detections=mot_text(("0.9,3", "0.9,5")))
    assert {(row["id"], row["class"]) for row in table} == {("1", "3"), ("2", "5")}
    assert boxes_of(table, LENGTH - 1) == pytest.approx(WALKERS[-1], abs=4)


def test_late_detections_show_only_once_they_have_come(track):
    table = track(*SLOW, detections=mot_text())
    assert 3 <= int(table[0]["frame"]) <= 8
    assert boxes_of(table, table[0]["frame"]) == pytest.approx(
        WALKERS[int(table[0]["frame"])], abs=4
    )
    assert boxes_of(table, LENGTH - 1) == pytest.approx(WALKERS[-1], abs=4)


def test_the_file_of_a_slow_detector_plays_as_a_lower_rate_does(track):
    assert track(detections=mot_text(frames=range(0, LENGTH, 5))) == track(
        "--detector-rate", 2, detections=mot_text()
    )


@pytest.mark.parametrize("timing", [(), SLOW])
def test_one_box_is_one_target_that_the_detections_correct(track, timing):
    loose = ("-b", "14,16,44,50")
    alone, corrected = track(*loose), track(*loose, *timing, detections=mot_text(("0.9,cat",) * 2))
    assert [row["id"] for row in corrected] == ["1"] * LENGTH and corrected[-1]["class"] == "cat"
    before, after = (
        overlap_matrix(boxes_of(each, LENGTH - 1), WALKERS[-1, :1]).item()
        for each in (alone, corrected)
    )
    assert after > before + 0.1


def test_with_many_a_box_and_the_detector_s_objects_are_all_tracked(track):
    table = track("-b", SECOND, "--many", detections=mot_text())
    assert boxes_of(table, LENGTH - 1) == pytest.approx(WALKERS[-1, ::-1], abs=4)


@pytest.mark.parametrize(
    ("written", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("1-2", "'1-2"),
        ('"van, the ""big"" red one"', 'van, the "big" red one'),
        ("a;b;c;=1+1", "a;b;c;=1+1"),
        ("猫", "猫"),
    ],
)
def test_a_class_stays_text_and_the_table_stays_a_box_file(track, written, cell):
    table = track("-b", FIRST, "--frames", 5, detections=mot_text([f"0.9,{written}"]))
    assert table[-1]["class"] == cell and len(table[-1]) == 10
    assert read_boxes(Path("out.csv")) == pytest.approx(WALKERS[:5, 0], abs=4)


@pytest.mark.filterwarnings("default")
def test_bad_rows_are_skipped_with_a_plain_warning(track, caplog):
    bad = "3,-1,nan,5,20,20,0.9\n4,-1,90,90,0,20,0.9\n5,-1,9000,5,20,20,0.9\n6,-1,9000,5,9,9,0.9\n"
    assert track(detections=bad + mot_text()) == track(detections=mot_text())
    assert caplog.text.count("Some detections are skipped") == caplog.text.count("line 1") == 1


@pytest.mark.parametrize(
    ("file", "text"), [("seqinfo.ini", "[Sequence]\nframeRate=4\n"), ("sequence", "fps=4\n")]
)
def test_a_folder_plays_at_the_rate_that_its_files_state(track, command, file, text):
    Path("in", file).write_text(text)
    assert command("track", "in", "-b", FIRST, "--frames", 2, "--csv", "a.csv").status == 0
    assert float(rows("a.csv")[1]["stamp"]) == 1 / 4
    assert float(track("-b", FIRST, "--frames", 2)[1]["stamp"]) == 1 / RATE


@pytest.mark.parametrize("network", [(), ("--set", "detections.width=640")])
def test_boxes_in_shares_of_the_frame_are_tracked_in_pixels(track, network):
    x, y, width, height = WALKERS[0, 0] / (256, 192, 256, 192)
    options = (*network, "--set", "detections.fit=stretch", "--frames", 1)
    table = track(*options, detections=f"1,-1,{x},{y},{width},{height},0.9\n")
    assert boxes_of(table, 0) == pytest.approx(WALKERS[0, :1])


def save_walker(name, walker):
    x, y, width, height = WALKERS[0, walker]
    Path(name).parent.mkdir(exist_ok=True)
    cv2.imwrite(name, crowd_frames()[0][y : y + height, x : x + width])
    return name


def test_a_target_is_found_from_its_picture(track):
    table = track("--target-images", save_walker("me.png", 1), "--start", 5, "--video", "a.mp4")
    assert [int(row["frame"]) for row in table] == list(range(5, LENGTH))
    assert table[-1]["state"] == "tracking"
    assert boxes_of(table, LENGTH - 1) == pytest.approx(WALKERS[-1, 1:], abs=6)


def test_a_folder_of_pictures_is_one_target_and_its_id_follows_the_boxes(track):
    save_walker("me/a.png", 0), save_walker("me/b.png", 0)
    table = track("--target-images", "me", "-b", SECOND)
    assert boxes_of(table, LENGTH - 1) == pytest.approx(WALKERS[-1, ::-1], abs=6)


def test_a_target_that_is_never_found_has_no_box(command, caplog):
    source = save_images(Path("wall"), [np.full((192, 256, 3), 90, np.uint8)] * 3)
    assert command("track", source, "--target-images", save_walker("me.png", 0)).status == 0
    assert [row["state"] for row in rows("wall_track.csv")] == ["lost"] * 3
    assert np.isnan(read_boxes(Path("wall_track.csv"))).all()
    assert "Never found 1 target" in caplog.text


def test_labels_begin_on_the_frame_that_they_name(track):
    Path("late.csv").write_text("frame,x,y,w,h\n9,{},{},{},{}\n".format(*WALKERS[9, 0]))
    table = track("-g", "late.csv")
    assert table[0]["frame"] == "9"
    assert boxes_of(table, LENGTH - 1) == pytest.approx(WALKERS[-1, :1], abs=4)


def test_a_file_that_starts_nothing_or_is_too_long_gets_a_warning(track, caplog):
    assert track(detections=mot_text(("0.2", "0.2")) + "900,-1,5,5,20,20,0.2\n") == []
    assert "No track started" in caplog.text and "goes on to frame 900" in caplog.text


@pytest.mark.parametrize("options", [("-b", FIRST), ("-b", FIRST, *SLOW), SLOW])
def test_no_frame_is_copied(track, monkeypatch, options):
    copies = []
    monkeypatch.setattr(moments, "_copy", lambda pixels, spare: copies.append(1) or pixels)
    assert track(*options, detections=mot_text()) and not copies


def test_a_table_of_several_ids_is_no_ground_truth_but_one_id_s_rows_are(track, command):
    track(*SLOW, detections=mot_text())
    outcome = command("track", "in", "-g", "out.csv", "--csv", "-")
    assert outcome.status == 1 and "holds 2 ids" in outcome.errors
    header, *lines = Path("out.csv").read_text().splitlines(keepends=True)
    Path("one.csv").write_text(header + "".join(line for line in lines if line.endswith(",2,\n")))
    first, given = track("-g", "one.csv")[0], rows("one.csv")[0]
    assert (first["frame"], first["x"]) == (given["frame"], given["x"]) and first["frame"] != "0"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--detector-rate 3 -b 1,2,30,40", "need --detections"),
        ("--target-images absent.png", "absent.png"),
        ("--target-images blank.png", "blank.png: It is blank"),
        ("--target-images me.png --csv me.png", "would overwrite the input"),
        ("-d absent.txt", "absent.txt: No such file"),
        ("-d det.txt --mot det.txt", "would overwrite the input"),
        ("-d det.txt --mot in_track.csv --csv in_track.csv", "--csv and --mot both name"),
        ("-d det.txt --mot in --csv in_track.csv", "Is a directory"),
        ("-b 1,2,30,40 -b 900,900,5,5", "256 x 192"),
        ("-b 1,2,30,40 -b 50,50,30,40 --set max_targets=1", "the limit"),
    ],
)
def test_bad_input_names_its_cause_and_keeps_earlier_results(command, options, cause):
    Path("in_track.csv").write_text("earlier"), Path("det.txt").write_text(mot_text())
    save_walker("me.png", 0), cv2.imwrite("blank.png", np.zeros((9, 9), np.uint8))
    outcome = command("track", save_images(Path("in"), crowd_frames()[:2]), *options.split())
    assert outcome.status == 1 and cause in outcome.errors
    assert Path("in_track.csv").read_text() == "earlier"


def test_the_drones_bring_their_own_detector_and_keep_their_ids(command):
    assert command("track", "drones", "--frames", 100).status == 0
    assert sorted(os.listdir()) == ["drones_track.csv", "drones_track.mp4"]
    table, swarm = [row for row in rows("drones_track.csv") if row["state"] == "tracking"], Swarm()
    assert {row["class"] for row in table} == {"drone"} and int(table[0]["frame"]) >= 6
    ids = [Counter() for _ in range(5)]
    for row in table:
        truth = np.array(swarm.boxes(int(row["frame"])))
        overlaps = overlap_matrix(boxes_of([row], row["frame"]), truth)
        ids[overlaps.argmax()][row["id"]] += overlaps.max() > 0.5
    usual = dict(each.most_common(1)[0] for each in ids)
    assert len(usual) == 5 and sum(usual.values()) > 0.7 * 5 * 94


def test_the_nodes_file_says_which_detections_count_and_where_they_are(track):
    def first_boxes(*entries):
        Path("robot.yaml").write_text("\n    ".join(["/**:\n  ros__parameters:", *entries]))
        found = "1,-1,21,21,40,60,0.9,person\n1,-1,101,41,40,60,0.89,van\n"
        return boxes_of(track("--params-file", "robot.yaml", "--frames", 1, detections=found), 0)

    person, van = [20, 20, 40, 60], [100, 40, 40, 60]
    assert first_boxes("max_targets: 1").tolist() == [person, van]
    assert first_boxes("detections.classes: [van]").tolist() == [van]
    height, width = next(iter(crowd_frames())).shape[:2]
    halved = first_boxes(f"detections.width: {2 * width}", f"detections.height: {2 * height}")
    assert (2 * halved).tolist() == [person, van]


def test_the_nodes_file_limits_the_targets(track):
    Path("robot.yaml").write_text("/**:\n  ros__parameters:\n    max_targets: 2")
    found = "".join(f"1,-1,{x},21,30,40,0.9\n" for x in (11, 61, 111))
    assert len(track("--params-file", "robot.yaml", "--frames", 1, detections=found)) == 2
