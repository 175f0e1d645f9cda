import numpy as np
import pytest

from kcf_ros.evaluation.scoring.long_term import f_score, precision_and_recall

BOX, NEAR, FAR, ABSENT = (0, 0, 10, 10), (5, 0, 10, 10), (6, 0, 10, 10), (np.nan,) * 4


def test_a_box_counts_if_it_is_given_and_overlaps_by_more_than_0_3():
    boxes, truth = np.array([BOX, NEAR, FAR, BOX, BOX, BOX]), np.array([BOX] * 5 + [ABSENT])
    ok = np.array([1, 1, 1, 0, 0, 1], bool)
    assert precision_and_recall(boxes, ok, truth) == {"precision": 2 / 4, "recall": 2 / 5}


def test_f_is_of_the_means_and_a_silent_tracker_has_no_precision():
    silent = precision_and_recall(np.array([BOX]), np.array([False]), np.array([BOX]))
    scores = f_score([silent, {"precision": 1, "recall": 0.5}])
    assert scores == pytest.approx({"precision": 1, "recall": 0.25, "f": 0.4})
    assert f_score([silent])["f"] == 0
