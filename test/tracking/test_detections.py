"""The forms that detections come in."""

from math import inf, nan
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stage import Stage

from kcf_ros import Box, MultiTrackerKCF, TrackerKCF
from kcf_ros.tracking.detections import MAX_DETECTIONS, checked_detections

BOX = Box(60, 40, 30, 40)
FRAME = Stage(width=160, height=120).frame(BOX)
CORNERS = np.array([[60, 40, 90, 80]], np.float32)
ULTRALYTICS = SimpleNamespace(xyxy=CORNERS, conf=np.array([0.75]), cls=np.array([2.0]), id=None)


@pytest.mark.parametrize(
    "given, score, class_id, id",
    [
        ([BOX], 1, None, None),
        (np.array([[*BOX, 0.75, 2]]), 0.75, 2, None),
        ([[*BOX, 0.75, "dog", "d7"]], 0.75, "dog", "d7"),
        ([[*BOX, 0.75, -1]], 0.75, None, None),
        (SimpleNamespace(xyxy=CORNERS, confidence=None, class_id=[0], tracker_id=[4]), 1, 0, 4),
        (ULTRALYTICS, 0.75, 2, None),
        (SimpleNamespace(boxes=ULTRALYTICS, orig_shape=(120, 160)), 0.75, 2, None),
    ],
)
def test_rows_and_objects_with_corners_are_read(given, score, class_id, id):
    found = checked_detections(given)
    assert (found.boxes.tolist(), found.scores.tolist()) == ([list(BOX)], [score])
    assert (found.classes, found.ids) == ([class_id], [id])
    assert type(found.classes[0]) is type(class_id)


@pytest.mark.parametrize("given", [[], np.empty((0, 6)), SimpleNamespace(xyxy=np.empty((0, 4)))])
def test_no_rows_mean_that_nothing_was_seen(given):
    assert checked_detections(given).boxes.shape == (0, 4)


@pytest.mark.parametrize(
    "row",
    [
        (nan, 1, 9, 9),
        (1, 1, inf, 9),
        (1, 1, 0, 9),
        (1, 1, -9, 9),
        (500, 1, 9, 9),
        (1, 1, 9, 9, nan),
    ],
)
def test_a_bad_row_is_skipped_and_the_others_go_on(row):
    with pytest.warns(RuntimeWarning, match="skipped.*160 x 120"):
        (track,) = MultiTrackerKCF.create().track(FRAME, [row, BOX])
    assert track.ok and track.box == BOX


@pytest.mark.parametrize(
    "given, cause",
    [
        (BOX, "rows of x, y, w, h"),
        ("boxes", "rows of x, y, w, h"),
        ([(1, 2, 3)], "rows of x, y, w, h"),
        ([(*BOX, "high")], "rows of x, y, w, h"),
        ([(*BOX, 1, ["list"])], "rows of x, y, w, h"),
        (1.5, "rows of x, y, w, h"),
        (np.broadcast_to(BOX, (10**9, 4)), f"limit of {MAX_DETECTIONS}"),
    ],
)
def test_what_cannot_be_read_is_refused_and_changes_nothing(given, cause):
    tracker = MultiTrackerKCF.create()
    before = tracker.track(FRAME, [BOX], stamp=1.0)
    for call in (lambda: tracker.track(FRAME, given, 1.1), lambda: tracker.correct(given, 1.0)):
        with pytest.raises(ValueError, match=cause):
            call()
    assert tracker.tracks == before


@pytest.mark.parametrize("stamp", [nan, inf, "now"])
def test_a_stamp_must_be_a_number(stamp):
    with pytest.raises(ValueError, match="finite number of seconds"):
        MultiTrackerKCF.create().track(FRAME, stamp=stamp)


numbers = st.floats(-50, 200) | st.floats()
rows = st.lists(st.tuples(numbers, numbers, numbers, numbers, st.floats(-1, 2)), max_size=4)


@pytest.mark.filterwarnings("error", "ignore:Some detections", "ignore:No frame")
@given(st.lists(st.tuples(rows, st.floats(0, 1) | st.none(), st.booleans()), max_size=8))
def test_any_detections_at_any_stamps_give_numbers(steps):
    many, one = MultiTrackerKCF.create(), TrackerKCF.create("fast")
    one.init(FRAME, BOX, stamp=0)
    many.add(FRAME, BOX, stamp=0)
    for detections, stamp, is_late in steps:
        detections = [*detections, (62, 41, 30, 40)][: 3 + is_late]
        if is_late:
            many.correct(detections, stamp)
            one.correct(detections, stamp)
        given = None if is_late else detections
        for result in (*many.track(FRAME, given, stamp), one.track(FRAME, given, stamp)):
            assert np.isfinite([*result.box, *result.velocity]).all()
            assert 0 <= result.confidence <= 1
