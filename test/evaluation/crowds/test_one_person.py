import pytest
from crowd_clips import LENGTH, mot_text

from kcf_ros.evaluation.contenders import Ours
from kcf_ros.evaluation.crowds.detector import Detector
from kcf_ros.evaluation.crowds.one_person import choose_people, follow_people

LABEL = ("1,1,1", "1,1,1")


@pytest.mark.parametrize(("sure_from", "chosen"), [(5, [(1, 0), (2, 5)]), (12, [(1, 0)])])
def test_a_person_is_taken_up_once_well_detected_if_enough_is_left(make_clip, sure_from, chosen):
    early = mot_text(("0.9", "0.5"), frames=range(sure_from))
    clip = make_clip(detections=early + mot_text(frames=range(sure_from, LENGTH)))
    assert [(person.id, person.first) for person in choose_people(clip)] == chosen


def test_a_box_on_another_s_label_is_on_a_stranger(make_clip):
    # The labels change places, so a tracker that holds on is on the other person from there.
    labels = mot_text(LABEL, (1, 2), range(18)) + mot_text(LABEL, (2, 1), range(18, LENGTH))
    clip = make_clip(labels=labels)
    scores = follow_people(clip, clip.frames(), Ours("robust", {}), Detector(rate=0))
    expected = pytest.approx({"precision": 17 / 23, "recall": 17 / 23, "on_stranger": 6 / 23})
    assert scores == {"walk-1": expected, "walk-2": expected}
