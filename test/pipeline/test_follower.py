import tracemalloc

import pytest

from kcf_ros import Box, State
from kcf_ros.pipeline.configuration import Configuration
from kcf_ros.pipeline.detections import Detection


def start(stream, index, stamp=None, **names):
    stamp = stream.stamp(index) if stamp is None else stamp
    stream.follower.start(Detection(stream.scene.box(index), **names), stamp, stream.now)
    return stream.follower.report


def detect(stream, index, *detections):
    stream.follower.detect(detections, stream.stamp(index), stream.now)
    return stream.follower.report


def on_target(stream, least=0.7):
    return stream.follower.report.box.overlap(stream.scene.box(stream.played - 1)) > least


def test_a_late_box_ends_on_the_same_track_as_one_on_time(make_stream):
    on_time, late = make_stream(), make_stream()
    on_time.play(5)
    start(on_time, 4)
    late.play(35)
    assert start(late, 4).box == on_time.play(30).box
    assert late.play(5).box == on_time.play(5).box
    assert not late.warnings


def test_a_box_before_any_frame_waits_for_the_first_and_survives_a_bad_one(stream):
    start(stream, 0, stamp=0)
    stream.follower.start(Detection(Box(1, 1, 0, 0)), 0, 0)
    stream.follower.stop_waiting(now=1000)
    assert stream.follower.state is State.IDLE
    assert stream.play(1).box == stream.scene.box(0)
    assert "no area" in stream.warnings[0]
    kept, started = stream.news
    assert "first frame" in kept and f"{stream.scene.box(0).rounded()}" in started


def test_a_box_that_overtakes_its_frame_waits_for_it(stream):
    stream.play(3)
    assert start(stream, 4) is None
    assert stream.play(1) is None
    assert stream.play(1).box == stream.scene.box(4)
    assert not stream.warnings


def test_a_box_whose_frame_never_comes_starts_on_the_nearest(stream):
    stream.play(3)
    start(stream, 4)
    stream.follower.stop_waiting(stream.now + 1)
    assert stream.follower.state is State.TRACKING
    assert "starting on the nearest frame instead, 0.067 s away" in stream.warnings[0]


@pytest.mark.parametrize(("stamp", "instead"), [(None, "nearest"), (5, "newest")])
def test_a_stamp_that_is_not_held_says_what_was_done(make_stream, stamp, instead):
    stream = make_stream({"history.seconds": 0.5})
    stream.play(20)
    assert start(stream, 2, stamp).frame is stream.follower.history.newest
    assert f"starting on the {instead} frame instead" in stream.warnings[0]


@pytest.mark.parametrize("box", [(5, 5, 0, 9), (900, 900, 9, 9), (float("nan"), 1, 9, 9)])
def test_a_bad_box_leaves_the_track_alone(stream, box):
    stream.play(1)
    start(stream, 0, id="mine")
    stream.follower.start(Detection(Box(*box)), 0, stream.now)
    assert "320 x 240" in stream.warnings[0]
    assert stream.play(5).id == "mine"
    assert on_target(stream)


def test_a_box_on_another_object_has_a_new_id(stream):
    stream.play(1)
    assert [start(stream, 0).id for _ in range(2)] == ["kcf-1", "kcf-1"]
    stream.follower.start(Detection(Box(220, 160, 50, 40)), 0, stream.now)
    assert stream.follower.followed_id == "kcf-2"


def test_reset_also_forgets_a_waiting_box(stream):
    start(stream, 0)
    stream.follower.reset()
    assert stream.play(1) is None


def test_the_track_goes_on_through_a_change_of_preset(stream):
    start(stream, 0)
    stream.play(5)
    stream.follower.configure(Configuration({"preset": "dcf"}))
    stream.play(5)
    assert stream.follower.preset == "dcf"
    assert on_target(stream)


def test_a_late_detection_starts_the_track(stream):
    stream.play(20)
    for index in (2, 5):
        report = detect(stream, index, Detection(stream.scene.box(index), 0.9, "drone", "d7"))
    assert (report.class_id, report.id) == ("drone", "d7")
    assert on_target(stream)


def test_late_detections_correct_drift(stream):
    x, y, width, height = stream.scene.box(0)
    stream.follower.start(Detection(Box(x + width / 3, y, width, height), id="mine"), 0, 0)
    stream.play(20)
    assert not on_target(stream)
    for frame in (10, 20):
        detect(stream, frame, Detection(stream.scene.box(frame), 0.9, "drone", "other"))
        report = stream.play(10)
    assert (report.class_id, report.id) == ("drone", "mine")
    assert on_target(stream)
    assert sum("has started" in line for line in stream.news) == 1


@pytest.mark.parametrize(
    ("detection", "cause"),
    [
        (Detection(Box(9, 9, 30, 30), 0.9, "4"), "['4'] are not in detections.classes (drone)"),
        (Detection(Box(9, 9, 30, 30), 0.2, "drone"), "detections.min_score (0.5)"),
        (Detection(Box(0.2, 0.2, 0.1, 0.1), 0.9, "drone"), "in pixels"),
    ],
)
def test_detections_that_start_nothing_are_explained_once(make_stream, detection, cause):
    stream = make_stream({"detections.classes": "drone"})
    stream.play(1)
    assert detect(stream, 0) is detect(stream, 0, detection) is detect(stream, 0, detection) is None
    (warning,) = stream.warnings
    assert cause in warning


def test_a_detector_of_many_other_classes_does_not_fill_the_log(make_stream):
    stream = make_stream({"detections.classes": "drone"})
    stream.play(1)
    for number in range(80):
        detect(stream, 0, Detection(Box(9, 9, 30, 30), 0.9, f"class {number}"))
    assert 0 < len(stream.warnings) <= 5


def test_a_detection_from_before_the_users_box_changes_nothing(stream):
    start(stream, 0)
    stream.play(10)
    report = start(stream, 9)
    assert detect(stream, 5, Detection(stream.scene.box(7), 0.9, "drone")) is report


def test_a_detection_older_than_the_history_corrects_nothing(make_stream):
    stream = make_stream({"history.seconds": 0.2})
    start(stream, 0)
    report = stream.play(20)
    assert detect(stream, 2, Detection(stream.scene.box(12), 0.9, "drone")) is report
    assert "Raise history.seconds" in stream.follower.synchroniser.problem(stream.now)


def test_a_detection_recovers_a_lost_track(stream):
    start(stream, 0, class_id="drone", id="mine")
    stream.play(5)
    assert stream.play(60, black=True).state is State.LOST
    stream.play(1)
    detect(stream, 65, Detection(stream.scene.box(65), 0.9, "drone"))
    report = stream.play(1)
    assert (report.state, report.id) == (State.TRACKING, "mine")
    assert on_target(stream)


def test_the_best_detection_starts_a_track_unless_that_is_turned_off(make_stream):
    found = [Detection(Box(x, 100, 40, 40), score) for x, score in ((9, 0.6), (99, 0.8), (999, 1))]
    on, off = make_stream(), make_stream({"detections.auto_start": False})
    on.play(2), off.play(2)
    assert detect(on, 0, *found) is None
    assert detect(on, 1, *found).box == found[1].box
    assert "skipped" in on.warnings[0]
    assert detect(off, 0, *found) is detect(off, 1, *found) is None


def test_the_tracker_keeps_no_copy_of_a_frame(stream):
    start(stream, 0)
    stream.play(2)
    images = [stream.scene.frame(index).copy() for index in range(2, 42)]
    tracemalloc.start()
    for image in images:
        stream.show(image[..., ::-1][..., ::-1])
    grown = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert grown < 15 * images[0].nbytes
