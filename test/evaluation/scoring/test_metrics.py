import numpy as np
import pytest

from kcf_ros.evaluation.scoring import metrics
from kcf_ros.evaluation.scoring.confidence import judge_confidence

ABSENT = [np.nan] * 4
SQUARE = [0, 0, 10, 10]


@pytest.mark.parametrize(
    ("box", "error", "overlap"),
    [
        (SQUARE, 0, 1),
        ([5, 0, 10, 10], 5, 1 / 3),
        ([-5, -5, 20, 20], 0, 1 / 4),
        ([30, 40, 10, 10], 50, 0),
        (ABSENT, np.inf, 0),
    ],
)
def test_error_and_overlap(box, error, overlap):
    pair = np.array([box], float), np.array([SQUARE], float)
    assert metrics.center_errors(*pair) == pytest.approx([error])
    assert metrics.overlaps(*pair) == pytest.approx([overlap])


def test_thresholds_include_their_distance_and_exclude_their_overlap():
    truth = np.array([SQUARE] * 4, float)
    boxes = truth + [[shift, 0, 0, 0] for shift in (0, 5, 20, 20.1)]
    assert metrics.precision(boxes, truth) == 3 / 4
    assert metrics.agreement(boxes, truth) == 2 / 4
    assert metrics.success_auc(boxes, truth) == pytest.approx((20 + 7) / 21 / 4)


def test_frames_without_the_target_are_not_scored():
    boxes, truth = np.array([SQUARE, SQUARE], float), np.array([SQUARE, ABSENT])
    assert metrics.precision(boxes, truth) == 1
    assert metrics.success_auc(boxes, truth) == pytest.approx(20 / 21)


def test_a_missing_box_is_the_last_one():
    held = metrics.hold_last(np.array([SQUARE, ABSENT, ABSENT, [1, 2, 3, 4], ABSENT]))
    assert held.tolist() == [SQUARE] * 3 + [[1, 2, 3, 4]] * 2


def test_roc_auc_equals_its_definition_with_ties():
    random = np.random.default_rng(0)
    positives, negatives = random.integers(2, 9, 40), random.integers(0, 6, 30)
    expected = np.mean([(p > n) + (p == n) / 2 for p in positives for n in negatives])
    assert metrics.roc_auc(positives, negatives) == pytest.approx(expected)
    assert metrics.roc_auc(positives, negatives[:0]) is None


def test_confidence_is_judged_on_clear_hits_and_misses():
    confidence = np.array([1.0, 0.95, 0.92, 0.45, 0.55, 0.05])
    judged = judge_confidence(confidence, overlap=np.array([0.9, 0.6, 0.3, 0.8, 0.0, 0.0]))
    assert judged["roc_auc"] == pytest.approx(5 / 6)
    assert judged["reliability"][-1] == pytest.approx(
        {"confidence": 2.87 / 3, "frames": 3, "on_target": 2 / 3, "overlapping": 1}
    )
    assert judged["thresholds"][2] == pytest.approx(
        {
            "threshold": 0.5,
            "kept": 4 / 6,
            "kept_on_target": 2 / 4,
            "on_target_kept": 2 / 3,
            "off_target_dropped": 1 / 2,
        }
    )
