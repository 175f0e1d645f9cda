"""Detections and frames that are out of step."""

import random

import pytest

from kcf_ros import Box
from kcf_ros.pipeline.detections import Detection

SECOND = 10**9
STILL = Box(250, 170, 40, 44)


def walker(index):
    return Box(10 + 3 * index, 40, 36, 44)


def both(index):
    return [walker(index), STILL]


def problem(street):
    return street.follower.synchroniser.problem(street.now)


@pytest.fixture(params=[1, 5], ids=["one", "many"])
def street(make_street, request):
    return make_street({"max_targets": request.param})


@pytest.mark.parametrize("offset", [-(10**12), -5 * SECOND, SECOND // 2, 5 * SECOND, 10**15])
@pytest.mark.parametrize("last", [33, 99], ids=["stray", "step"])
def test_a_fault_of_the_clock_changes_nothing(street, offset, last):
    street.stamp = lambda index: (
        10**12 + (index - 33) * SECOND // 30 + offset * (33 <= index <= last)
    )
    street.walk(70, both)
    assert street.seen == [("", "idle"), ("kcf-1", "tracking")] and street.follows(walker(69))
    assert not problem(street) and not street.warnings


@pytest.mark.parametrize("off", [0, 3000, -3000, 900_000])
@pytest.mark.parametrize("lead", [-4, 1, 3, 45])
def test_detections_that_are_early_or_a_little_off_are_used_on_their_frame(street, lead, off):
    street.lag = 999
    for index in range(max(lead, 0) + 8):
        street.walk(1, both)
        if index + lead >= 0:
            street.detect(both(index + lead), street.stamp(index + lead) + off)
    assert street.follower.report.box.overlap(walker(street.played - 1)) > 0.85
    assert not problem(street) and not street.warnings


def test_a_box_a_little_off_its_frames_stamp_starts_at_once(street):
    street.walk(3, both)
    street.follower.start(Detection(walker(2)), street.stamp(2) + 3000, street.now)
    assert street.follows(walker(2)) and not street.warnings


def test_detections_for_skipped_frames_are_used_on_their_neighbours(street):
    street.stamp = lambda index: 10**12 + (index + (index + 9) // 10) * SECOND // 30
    street.detector_stamp = lambda index: street.stamp(index) + SECOND // 30
    street.walk(40, both)
    assert street.follows(walker(39)) and not problem(street)


@pytest.mark.parametrize(("before", "after"), [(1, 2), (2, 1)])
def test_detections_of_the_old_resolution_are_used_at_their_scale(street, before, after):
    for index in range(14):
        zoom = before if index < 10 else after
        street.show(street.scene.show(both(index)).repeat(zoom, 0).repeat(zoom, 1))
    for index in (5, 9):
        street.detect([box.scaled(before, before) for box in both(index)], street.stamp(index))
    assert street.follows(walker(13).scaled(after, after)) and not street.warnings


WRONG_STAMPS = {
    "zero": (lambda stamp: 0, "a stamp of zero"),
    "now": (lambda stamp: stamp + 211_000_000, "the detector was done"),
    "now, unevenly": (
        lambda stamp: stamp + random.Random(stamp).randrange(204_000_000, 229_000_000),
        "the detector was done",
    ),
    "wall clock": (lambda stamp: stamp + 17 * 10**17, "another clock"),
    "far behind": (lambda stamp: stamp - 900 * SECOND, "another clock"),
    "a little behind": (lambda stamp: stamp - 411_000_000, "another clock"),
    "a little ahead": (lambda stamp: stamp + 811_000_000, "no image has"),
}


@pytest.mark.parametrize("kind", WRONG_STAMPS)
def test_with_a_wrong_stamp_only_what_stands_still_starts_a_track(street, kind):
    wrong, cause = WRONG_STAMPS[kind]
    street.detector_stamp = lambda index: wrong(street.stamp(index))
    street.walk(80, both)
    assert street.follows(STILL) and sum("has started" in line for line in street.news) == 1
    assert cause in problem(street) and "copy each image's header.stamp" in problem(street)


def test_with_a_wrong_stamp_a_moving_track_is_not_drawn_back(street):
    street.detector_stamp = lambda index: 0
    street.walk(1, both)
    street.follower.start(Detection(walker(0)), 0, street.now)
    assert street.walk(70, both).box.overlap(walker(70)) > 0.8
    assert street.follower.report.class_id == "person"


def test_a_camera_without_stamps_needs_none_of_its_detector(street):
    street.stamp, street.lag = lambda index: 0, 0
    street.walk(30, both)
    assert street.follows(walker(29)) and not problem(street)


@pytest.mark.parametrize(
    ("limit", "other"),
    [({"history.seconds": 0.5}, "megabytes"), ({"history.megabytes": 4}, "seconds")],
)
def test_too_late_they_start_nothing_and_the_cure_that_is_named_works(street, limit, other):
    street.set(**limit)
    street.lag = 18
    assert street.walk(40, both) is None and not street.follower.reports
    (name,), advice = limit, problem(street)
    assert name in advice and other not in advice
    street.set(**{name: float(advice.split()[-1].rstrip("."))})
    street.walk(35, both)
    assert street.follows(walker(74))
