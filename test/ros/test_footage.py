"""Real footage and a slow detector through the node, each frame when the last is answered."""

import json
from importlib.util import find_spec

import joggers
import numpy as np
import pytest
from shared_data import DATA, needs_footage
from std_msgs.msg import Header

from kcf_ros import Box
from kcf_ros.cli.main import main
from kcf_ros.evaluation.crowds.detector import Detector
from kcf_ros.evaluation.datasets.mot import BOX, FRAME, ID, find_clips
from kcf_ros.evaluation.scoring.identity import score_identities
from kcf_ros.ros.detector_messages import read_detection
from kcf_ros.ros.harness.stand_in import DETECTIONS, detections_message
from kcf_ros.ros.messages import image_message, time_message

CROWDS = DATA / "sequences" / "crowds"

pytestmark = [
    needs_footage,
    pytest.mark.skipif(not DETECTIONS, reason="vision_msgs is not installed"),
]


def detect(rig, rows, header):
    rig.deliver("detections", detections_message(rows, header))


@pytest.mark.parametrize("rate", [2, 10, 30])
@pytest.mark.parametrize("jogger", [0, 1])
def test_each_jogger_keeps_her_track(rig, jogger, rate):
    frames, truth = joggers.footage()
    rig.start(rig.frame(0, frames[0]), truth[jogger][0])
    boxes = []
    for index, frame in enumerate(frames[1:], 1):
        boxes.append(rig.track(rig.frame(index, frame)))
        if arrival := joggers.arrival(index, rate):
            detect(rig, arrival[1], rig.header(arrival[0]))
    joggers.assert_held(jogger, boxes)
    assert rig.log.count("has started") == 1
    assert rig.status()[1]["targets"] == "1"


@pytest.mark.parametrize("limit", [1, 50])
def test_one_person_is_followed_through_a_crowd(new_rig, limit):
    if not (CROWDS / "MOT16-11").is_dir():
        pytest.skip("no MOT16-11 among the footage")
    clip, rig = find_clips(CROWDS / "MOT16-11")["MOT16-11"](), new_rig({"max_targets": limit})
    arrivals, people = Detector(rate=3, delay=0.2).arrivals(clip), []
    for index, image in enumerate(clip.frames()):
        if index in arrivals:
            seen, rows = arrivals[index]
            detect(rig, [(*row, "person") for row in rows.tolist()], rig.header(seen))
        if not rig.boxes:
            rig.deliver("image", rig.frame(index, image))
        elif box := rig.track(rig.frame(index, image)):
            labelled = clip.labels[clip.labels[:, FRAME] == index]
            people += [row[ID] for row in labelled if box.overlap(Box(*row[BOX])) > 0.5]
    assert [each.data for each in rig.followed] == ["", "kcf-1"]
    assert max(map(people.count, set(people))) > 0.8 * index


@pytest.mark.skipif(not find_spec("trackeval"), reason="TrackEval is not installed")
@pytest.mark.parametrize("name", ["TUD-Campus", "PETS09-S2L1"])
def test_a_crowd_scores_through_the_node_as_it_does_in_evaluate(new_rig, tmp_path, name):
    if not (CROWDS / name).is_dir():
        pytest.skip(f"no {name} among the footage")
    clip, rig = find_clips(CROWDS / name)[name](), new_rig({"max_targets": 100})
    arrivals = Detector(rate=3, delay=0.2).arrivals(clip)

    def header(index):
        return Header(stamp=time_message(10**12 + round(index * 10**9 / clip.rate)))

    tracks = []
    with rig.watching(DETECTIONS, "kcf_tracker/tracks") as answers:
        for index, image in enumerate(clip.frames()):
            if index in arrivals:
                seen, rows = arrivals[index]
                detect(rig, [(*row, "person") for row in rows.tolist()], header(seen))
            answers.clear()
            frame = image_message(image, header(index))
            if index == 0:
                rig.repeat(frame, lambda: answers)
            else:
                rig.send("image", frame)
            (*_, answer) = rig.wait_for(
                lambda f=frame: [a for a in answers if a.header == f.header]
            )
            found = map(read_detection, answer.detections)
            rows = [(int(each.id.removeprefix("kcf-")), *each.box) for each in found]
            tracks.append(np.reshape(rows, (-1, 5)))

    slow = ["--detector-rate", "3", "--detector-delay", "0.2", "--trackers", "fast", "--jobs", "1"]
    assert main(["evaluate", str(CROWDS / name), *slow, "-o", str(tmp_path)]) == 0
    (evaluated,) = json.loads((tmp_path / "everyone.json").read_text())["trackers"].values()
    through_node = score_identities(clip, tracks)
    for measure in ("hota", "idf1"):
        print(
            f"{name} {measure}: node {through_node[measure]:.3f}, evaluate {evaluated[measure]:.3f}"
        )
        assert through_node[measure] == pytest.approx(evaluated[measure], abs=0.03)
