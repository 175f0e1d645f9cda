from math import nan

import pytest

from kcf_ros import Box
from kcf_ros.pipeline.detections import Detection, as_rows, sound
from kcf_ros.pipeline.options import Options


def at(x, score=0.9, class_id="person", id=""):
    return Detection(Box(x, 100, 40, 40), score, class_id, id)


@pytest.mark.filterwarnings("ignore:Some detections are skipped")
@pytest.mark.parametrize(
    ("detection", "classes", "wanted"),
    [
        (at(10), "", True),
        (at(10, score=nan), "", False),
        (at(10), "car, Person", True),
        (at(10), "car", False),
        (at(10, class_id="0"), "0", True),
        (at(10, class_id="0", id="person"), "person", True),
        (at(10, class_id="2", id="0"), "0", False),
        (at(10, class_id=""), "car,", False),
        (at(nan), "", False),
        (at(700), "", False),
        (Detection(Box(5, 5, 0, 0)), "", False),
    ],
)
def test_which_detections_can_start_a_track(detection, classes, wanted):
    options = Options(detections_classes=classes)
    assert bool(detection.is_wanted(options) and sound([detection], (640, 480))) is wanted


@pytest.mark.parametrize(
    ("found", "evidence"),
    [
        ([at(0, id="7"), at(50, id="alice")], ["7", "alice"]),
        ([at(0, id="7"), at(50, id="7")], ["", ""]),
        ([at(0, id="Person")], [""]),
        ([at(0, class_id="0", id="person"), at(50, class_id="0", id="d7")], ["", "d7"]),
    ],
)
def test_only_an_id_that_names_one_object_is_evidence(found, evidence):
    assert [row[6] for row in as_rows(found)] == evidence
