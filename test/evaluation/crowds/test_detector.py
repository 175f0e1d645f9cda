import numpy as np
import pytest
from crowd_clips import LENGTH, WALKERS, mot_text

from kcf_ros.evaluation.crowds.detector import Detector


@pytest.mark.parametrize(
    ("detector", "seen_by_arrival"),
    [
        (Detector(), {frame: frame for frame in range(LENGTH)}),
        (Detector(rate=1, delay=0.2), {2: 0, 12: 10, 22: 20}),
        (Detector(rate=1, delay=0.001, phase=5), {6: 5, 16: 15}),
        (Detector(rate=0), {}),
    ],
)
def test_boxes_arrive_at_the_rate_and_the_delay(make_clip, detector, seen_by_arrival):
    arrivals = detector.arrivals(make_clip(detections=mot_text(("0.9", "0.05"))))
    assert {frame: each.frame for frame, each in arrivals.items()} == seen_by_arrival
    for frame, rows in arrivals.values():
        assert np.array_equal(rows, [[*WALKERS[frame, 0], 0.9]])
