"""The figures that the docs claim on the five MOTChallenge clips, less a margin for rounding."""

import pytest
from shared_data import DATA

from kcf_ros.evaluation.contenders import Ours
from kcf_ros.evaluation.crowds.detector import Detector
from kcf_ros.evaluation.crowds.everyone import score_everyone, summarise_everyone
from kcf_ros.evaluation.crowds.one_person import score_people, summarise_people
from kcf_ros.evaluation.datasets.mot import find_clips

pytest.importorskip("trackeval", reason="the mot extra is not installed")
CLIPS = find_clips(DATA / "sequences" / "crowds")
pytestmark = pytest.mark.skipif(not CLIPS, reason="no footage: KCF_ROS_DATA names its folder")

SLOW = Detector(rate=3, delay=0.2)


def over_clips(score, detector):
    return {name: score(load(), [Ours("ours")], detector)["ours"] for name, load in CLIPS.items()}


@pytest.mark.parametrize("detector, hota, idf1", [(SLOW, 0.47, 0.65), (Detector(), 0.58, 0.73)])
def test_everyone_is_followed(detector, hota, idf1):
    scores = summarise_everyone(over_clips(score_everyone, detector))
    assert scores["hota"] >= hota and scores["idf1"] >= idf1


def test_a_slow_detector_helps_to_follow_one_person():
    helped, alone = (
        summarise_people(over_clips(score_people, each)) for each in (SLOW, Detector(0))
    )
    assert helped["people"] == 44 and helped["f"] > max(alone["f"], 0.74)
