from importlib.util import find_spec

import numpy as np
import pytest
from crowd_clips import LENGTH, WALKERS, mot_text

from kcf_ros.evaluation.scoring.identity import score_identities

pytestmark = pytest.mark.skipif(not find_spec("trackeval"), reason="HOTA needs trackeval")
HALF = LENGTH // 2


@pytest.mark.parametrize(
    ("ids", "expected"),
    [
        ([(7, 3)] * LENGTH, (1, 1, 1, 1, 0)),
        # Each pair of a walker and an id shares 12 frames of the 36 on which either is there.
        ([(7, 3)] * HALF + [(3, 7)] * HALF, (3**-0.5, 1, 1 / 3, 0.5, 2)),
        ([(7,)] * LENGTH, (0.5**0.5, 0.5, 1, 2 / 3, 0)),
        ([()] * LENGTH, (0, 0, 0, 0, 0)),
    ],
)
def test_scores_are_those_worked_out_from_the_definitions(make_clip, ids, expected):
    tracks = [np.c_[each, boxes[: len(each)]] for each, boxes in zip(ids, WALKERS, strict=True)]
    keys = ("hota", "detection", "association", "idf1", "id_switches")
    assert score_identities(make_clip(), tracks) == pytest.approx(
        dict(zip(keys, expected, strict=True))
    )


@pytest.mark.parametrize(("other", "detection"), [("0,7,1", 1), ("0,3,1", 0.5)])
def test_a_track_on_a_static_person_is_free_and_one_on_a_car_is_not(make_clip, other, detection):
    clip = make_clip(labels=mot_text(("1,1,1", other), (1, 2)))
    scores = score_identities(clip, [np.c_[(1, 2), boxes] for boxes in WALKERS])
    assert scores["detection"] == pytest.approx(detection)
