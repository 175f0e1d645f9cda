"""Stamps, kept frames, and detections that are out of step with their frames."""

import tracemalloc
from functools import cache

import numpy as np
import pytest
from stage import Crowd, error, seen, walk

from kcf_ros import MultiTrackerKCF, TrackerKCF

pytestmark = pytest.mark.filterwarnings("error")

COUNT, ORIGIN = 70, 1.7e9
SCENES = list(zip(walk(COUNT, (10, 20), (3, 0)), walk(COUNT, (260, 150), (-3, 0)), strict=True))


@cache
def frames():
    stage = Crowd(2, width=320, height=240)
    return [stage.show(boxes) for boxes in SCENES]


def steady(index):
    return ORIGIN + index / 30


def run(stamp=steady, camera=lambda frame: frame, lag=6):
    tracker, results = MultiTrackerKCF.create(), []
    for index, frame in enumerate(frames()):
        results.append(tracker.track(camera(frame), stamp=stamp(index)))
        if index % 10 == lag:
            assert tracker.correct(seen(SCENES[index - lag]), stamp(index - lag))
    return results


def assert_held(results, since):
    for tracks, boxes in zip(results[since:], SCENES[since:], strict=False):
        assert [(each.id, each.ok) for each in tracks] == [(1, True), (2, True)]
        assert all(error(each.box, box) < 6 for each, box in zip(tracks, boxes, strict=True))


OFFSETS = [-ORIGIN, -3600, -7, -0.51, 0.31, 0.9, 4, 9, 3600]


@pytest.mark.parametrize("offset", OFFSETS)
@pytest.mark.parametrize("span", [(33, 34), (33, 36), (33, COUNT), (0, 1), (1, 2)], ids=str)
def test_stray_stamps_and_stepping_clocks_end_no_track(offset, span):
    assert_held(run(lambda index: steady(index) + offset * (span[0] <= index < span[1])), 20)


@pytest.mark.parametrize("offset", OFFSETS)
def test_a_single_target_takes_no_notice_of_them_either(offset):
    tracker = TrackerKCF.create()
    tracker.init(frames()[0], SCENES[0][0], steady(0))
    for index in range(1, 40):
        stamp = steady(index) + offset * (index == 15 or index >= 30)
        result = tracker.track(frames()[index], None if index % 10 else seen(SCENES[index]), stamp)
        assert result.ok and error(result.box, SCENES[index][0]) < 6
        assert index < 12 or result.velocity[0] == pytest.approx(90, abs=30)


def test_a_lost_track_outlives_a_step_of_the_clock():
    tracker, empty = MultiTrackerKCF.create(), Crowd(0, width=320, height=240).frame()
    for index in range(50):
        there = SCENES[index] if index < 10 else []
        stamp = steady(index) + 9 * (index > 45)
        tracks = tracker.track(frames()[index] if there else empty, seen(there), stamp)
    assert [(each.id, each.ok) for each in tracks] == [(1, False), (2, False)]


def test_a_camera_that_slows_down_is_believed():
    tracker = MultiTrackerKCF.create()
    for index in range(30):
        tracks = tracker.track(frames()[index], seen(SCENES[index]), max(index / 30, index - 10))
    assert tracks[0].velocity[0] == pytest.approx(3, abs=1.5)


@pytest.mark.parametrize("off", [0, 4e-6, -4e-6])
@pytest.mark.parametrize("lead", [1, 3, 20])
def test_detections_that_come_first_wait_for_their_frames(lead, off):
    early, on_time = MultiTrackerKCF.create(), MultiTrackerKCF.create()
    for index, frame in enumerate(frames()[:40]):
        found = seen(SCENES[index]) if index >= lead else None
        tracks = early.track(frame, stamp=index / 30)
        assert tracks == on_time.track(frame, found, index / 30)
        assert early.correct(seen(SCENES[index + lead]), (index + lead) / 30 + off)
    assert len(tracks) == 2


@pytest.mark.parametrize(("before", "after"), [(1, 2), (2, 1)])
@pytest.mark.parametrize("detected", [3, 9])
def test_detections_of_the_old_resolution_are_used_at_their_scale(before, after, detected):
    tracker = MultiTrackerKCF.create()
    for index, frame in enumerate(frames()[:13]):
        zoom = before if index < 10 else after
        tracker.track(frame.repeat(zoom, 0).repeat(zoom, 1), stamp=index / 30)
    assert tracker.correct(seen(b.scaled(before, before) for b in SCENES[detected]), detected / 30)
    for track, box in zip(tracker.tracks, SCENES[12], strict=True):
        assert track.box.overlap(box.scaled(after, after)) > 0.7


def test_a_frame_that_did_not_fit_starts_no_track_and_the_warning_names_the_cure():
    tracker = MultiTrackerKCF.create(history_megabytes=1)
    for index, frame in enumerate(frames()[:20]):
        tracker.track(frame, stamp=index / 30)
    with pytest.warns(RuntimeWarning, match="Raise history.megabytes"):
        assert not tracker.correct(seen(SCENES[2]), 2 / 30)
    assert tracker.tracks == []


def read_only_view():
    buffer = np.empty_like(frames()[0])
    view = buffer.view()
    view.flags.writeable = False
    return lambda frame: (np.copyto(buffer, frame), view)[1]


def read_only_memory():
    memory = memoryview(bytearray(frames()[0].nbytes))

    def read(frame):
        memory[:] = frame.tobytes()
        return np.frombuffer(memory.toreadonly(), np.uint8).reshape(frame.shape)

    return read


def locked_buffers(count):
    ring = [np.empty_like(frames()[0]) for _ in range(count)]

    def read(frame):
        ring.append(buffer := ring.pop(0))
        buffer.flags.writeable = True
        buffer[...] = frame
        buffer.flags.writeable = False
        return buffer

    return read


@pytest.mark.parametrize(
    "camera",
    [read_only_view, read_only_memory, lambda: locked_buffers(1), lambda: locked_buffers(4)],
    ids=["view", "memory", "one locked array", "a ring of them"],
)
def test_a_read_only_buffer_that_is_filled_again_gives_the_tracks_of_writable_frames(camera):
    assert run(camera=camera()) == run()


@pytest.mark.parametrize("owner", ["bytes", "array"])
def test_frames_that_cannot_change_are_not_copied(owner):
    images = [
        np.frombuffer(each.tobytes(), np.uint8).reshape(each.shape)
        if owner == "bytes"
        else each.copy()
        for each in frames()[:40]
    ]
    tracker = MultiTrackerKCF.create()
    tracemalloc.start()
    for index, image in enumerate(images):
        image.flags.writeable = False
        tracker.track(image, stamp=index / 30)
    grown = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert grown < 10 * images[0].nbytes
