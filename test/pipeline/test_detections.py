from dataclasses import replace
from math import nan

import pytest

from kcf_ros import Box
from kcf_ros.pipeline import detections as matching
from kcf_ros.pipeline.detections import Detection
from kcf_ros.pipeline.options import Options

OPTIONS = Options()


def at(x, score=0.9, class_id="person", id=""):
    return Detection(Box(x, 100, 40, 40), score, class_id, id)


TRACK = at(100, id="7")


@pytest.mark.parametrize(
    ("detection", "classes", "wanted"),
    [
        (at(10), "", True),
        (at(10, score=0.4), "", False),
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
def test_which_detections_are_usable(detection, classes, wanted):
    assert (
        bool(matching.usable([detection], (640, 480), Options(detections_classes=classes)))
        is wanted
    )


def test_the_best_detection_starts_a_track_unless_that_is_turned_off():
    found = [at(10, 0.6), at(200, 0.8), at(300, 0.7)]
    assert matching.choose_start(found, OPTIONS) is found[1]
    assert matching.choose_start(found, Options(detections_auto_start=False)) is None


@pytest.mark.parametrize(
    ("found", "corrected_to"),
    [
        pytest.param([at(110), at(300, 1.0)], 110, id="drift"),
        pytest.param([at(101)], None, id="agreement"),
        pytest.param([at(101, 0.6), at(115, 1.0)], None, id="a neighbour with a better score"),
        pytest.param([at(300, 1.0)], None, id="another object"),
        pytest.param([at(110, class_id="car")], None, id="another class"),
        pytest.param([at(108, id="8"), at(88, id="7")], 88, id="the detector's id decides"),
        pytest.param([at(110, id="3")], 110, id="the detector's id has changed"),
    ],
)
def test_corrections_keep_to_the_object_and_its_name(found, corrected_to):
    choice = matching.choose_correction(TRACK, found, OPTIONS)
    assert choice == (corrected_to and at(corrected_to, id="7"))


def test_a_users_track_learns_its_class():
    assert matching.choose_correction(replace(TRACK, class_id=""), [at(100)], OPTIONS) == TRACK


@pytest.mark.parametrize(
    ("found", "recovered_at"),
    [
        pytest.param([at(500, 1.0), at(200)], 200, id="the nearest"),
        pytest.param([at(500, id="7"), at(200)], 500, id="the same id"),
        pytest.param([at(100, class_id="car")], None, id="another class"),
    ],
)
def test_recovery_keeps_the_class_and_id(found, recovered_at):
    choice = matching.choose_recovery(TRACK, found, OPTIONS)
    assert choice == (recovered_at and at(recovered_at, id="7"))


def test_a_lost_track_without_a_class_keeps_its_id_only_in_its_place():
    track = replace(TRACK, class_id="")
    assert matching.choose_recovery(track, [at(105)], OPTIONS).id == "7"
    assert matching.choose_recovery(track, [at(400)], OPTIONS).id == ""
