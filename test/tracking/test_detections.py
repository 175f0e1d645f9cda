"""The forms that detections come in."""

from math import inf, nan
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stage import Stage

from kcf_ros import Box, Detections, MultiTrackerKCF, TrackerKCF
from kcf_ros.tracking.detections import MAX_DETECTIONS, checked_detections

BOX = Box(60, 40, 30, 40)
FRAME = Stage(width=160, height=120).frame(BOX)
CORNERS = np.array([[60, 40, 90, 80]], np.float32)
ULTRALYTICS = SimpleNamespace(xyxy=CORNERS, conf=np.array([0.75]), cls=np.array([2.0]), id=None)
NAMED = SimpleNamespace(boxes=None, obb=ULTRALYTICS, names={2: "dog"}, orig_shape=(120, 160))
PIPELINE = [
    {"score": 0.75, "label": "dog", "box": {"xmin": 60, "ymin": 40, "xmax": 90, "ymax": 80}}
]


@pytest.mark.parametrize(
    "given, score, class_id, id",
    [
        ([BOX], 1, None, None),
        (np.array([[*BOX, 0.75, 2]]), 0.75, 2, None),
        ([[*BOX, 0.75, "dog", "d7"]], 0.75, "dog", "d7"),
        ([[*BOX, 0.75, -1]], 0.75, None, None),
        (SimpleNamespace(xyxy=CORNERS, confidence=None, class_id=[0], tracker_id=[4]), 1, 0, 4),
        (ULTRALYTICS, 0.75, 2, None),
        (Detections.from_xyxy(CORNERS), 1, None, None),
        (Detections.from_xyxy([(60, 40, 90, 80, 0.75, "dog")]), 0.75, "dog", None),
        (PIPELINE, 0.75, "dog", None),
        ([{"boxes": CORNERS, "scores": np.array([0.75]), "labels": np.array([2])}], 0.75, 2, None),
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
        ([NAMED, NAMED], "for 2 images"),
        (SimpleNamespace(boxes=None, orig_shape=(120, 160)), "results of ultralytics"),
        ([{"box": {"x": 1}}], "Hugging Face"),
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


def test_from_xyxy_leaves_its_rows_alone_and_names_its_layout():
    rows = CORNERS.astype(float)
    assert len(Detections.from_xyxy(rows)) == 1 and np.array_equal(rows, CORNERS)
    assert len(Detections.from_xyxy([])) == 0
    with pytest.raises(ValueError, match="left, top, right, bottom"):
        Detections.from_xyxy([1, 2, 3, 4])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "classes, count", [("Dog", 1), (2, 1), (["cat", "dog"], 1), ({0, 2}, 1), ("cat, 3", 0), ([], 1)]
)
def test_a_class_is_chosen_by_its_name_or_its_number(classes, count):
    tracker = MultiTrackerKCF.create(detections_classes=classes)
    *_, tracks = (tracker.track(FRAME, [NAMED]) for _ in range(2))
    assert [(each.class_id, each.class_name) for each in tracks] == [(2, "dog")] * count
    assert all(type(each.class_id) is int for each in tracks)


@pytest.mark.parametrize(
    "given, classes, cause",
    [([BOX], "dog", "no class"), (ULTRALYTICS, "dog", "only numbers"), (PIPELINE, 2, "only names")],
)
def test_classes_that_can_never_match_get_a_warning(given, classes, cause):
    with pytest.warns(RuntimeWarning, match=f"detections.classes.*{cause}"):
        assert not MultiTrackerKCF.create(detections_classes=classes).track(FRAME, given)


def test_one_target_takes_its_class_only_from_wanted_detections():
    for classes, meant in ("dog", (2, "dog")), ("cat", (None, None)):
        tracker = TrackerKCF.create(detections_classes=classes)
        tracker.init(FRAME, BOX)
        tracker.track(FRAME, NAMED)
        assert (tracker.class_id, tracker.class_name) == meant


@pytest.mark.parametrize("zoom", [1, 2])
def test_boxes_in_the_networks_frame_are_mapped_by_their_own_frames_size(zoom):
    tracker = MultiTrackerKCF.create(detections_width=640, detections_fit="pad")
    tracker.track(FRAME, stamp=0)
    tracker.track(FRAME.repeat(zoom, 1), stamp=0.03)
    tracker.correct([(240, 240, 120, 160)], 0)
    assert tracker.tracks[0].box.overlap(Box(60 * zoom, 40, 30 * zoom, 40)) > 0.85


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
