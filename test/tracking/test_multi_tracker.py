"""Many targets on generated scenes."""

import pickle
from copy import deepcopy

import numpy as np
import pytest
from stage import Crowd, play, seen, walk

from kcf_ros import PRESETS, Box, MultiTrackerKCF, State, TrackerKCF

SMALL = {"width": 400, "height": 240}
detectors = pytest.mark.parametrize("every, lag", [(10, 6), (1, 0), (15, 20)])


def apart(count):
    paths = walk(count, (20, 20), (3, 0), (30, 50)), walk(count, (340, 150), (-2, 0), (40, 40))
    return list(zip(*paths, strict=True))


def crossing(count=90):
    paths = walk(count, (60, 90), (3, 0), (32, 56)), walk(count, (320, 94), (-3, 0), (32, 56))
    return list(zip(*paths, strict=True))


def ids_on(tracks, boxes):
    return [
        [each.id for each in tracks if each.ok and each.box.overlap(box) > 0.6] for box in boxes
    ]


def added(stage, boxes, **settings):
    tracker, frame = MultiTrackerKCF.create(**settings), stage.show(boxes)
    return tracker, [tracker.add(frame, box) for box in boxes]


@detectors
def test_detections_start_tracks_that_are_on_target_between_them(every, lag):
    scenes = apart(60)
    results = play(MultiTrackerKCF.create(), Crowd(2, **SMALL), scenes, every, lag)
    assert not any(results[:lag])
    assert all(ids_on(results[i], scenes[i]) == [[1], [2]] for i in range(lag, 60))
    first, second = results[-1]
    assert first.state is State.TRACKING and first.confidence > 0.5 and first.class_id is None
    assert (*first.velocity, *second.velocity) == pytest.approx((90, 0, -60, 0), abs=12)


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_follows_detected_and_added_targets(preset):
    stage, scenes = Crowd(2, **SMALL), apart(25)
    tracker, _ = added(stage, scenes[0][:1], preset=preset)
    assert ids_on(play(tracker, stage, scenes, 5, 0)[-1], scenes[-1]) == [[1], [2]]


@pytest.mark.parametrize("twins", [False, True])
@pytest.mark.parametrize("every, lag", [(10, 6), (1, 0), (0, 0)])
def test_ids_survive_a_crossing(twins, every, lag):
    stage, scenes = Crowd(2, twins, **SMALL), crossing()
    tracker = MultiTrackerKCF.create() if every else added(stage, scenes[0])[0]
    results = play(tracker, stage, scenes, every, lag)
    assert ids_on(results[20], scenes[20]) == ids_on(results[-1], scenes[-1]) == [[1], [2]]


@pytest.mark.parametrize("every, lag", [(10, 6), (1, 0), (0, 0)])
def test_an_id_survives_three_hidden_seconds(every, lag):
    stage = Crowd(2, **SMALL)
    path, other = walk(170, (20, 20), (1.5, 0), (30, 50)), Box(300, 150, 40, 40)
    scenes = [(None if 40 <= index < 130 else box, other) for index, box in enumerate(path)]
    tracker = MultiTrackerKCF.create() if every else added(stage, scenes[0])[0]
    results = play(tracker, stage, scenes, every, lag)
    assert [each.ok for each in results[110]] == [False, True]
    assert results[110][0].confidence < 0.3
    assert ids_on(results[-1], scenes[-1]) == [[1], [2]] and len(results[-1]) == 2


@pytest.mark.parametrize("every", [10, 0])
def test_two_tracks_never_settle_on_one_object(every):
    stage, still = Crowd(2, twins=True, **SMALL), Box(200, 90, 32, 56)
    scenes = [
        (box if box.x < 200 else None, still) for box in walk(110, (110, 90), (3, 0), (32, 56))
    ]
    tracker = MultiTrackerKCF.create() if every else added(stage, scenes[0])[0]
    results = play(tracker, stage, scenes, every)
    assert all(len(ids_on(tracks, [still])[0]) == 1 for tracks in results[80:])


def test_a_track_ends_and_its_id_is_not_given_again():
    box = Box(100, 100, 40, 40)
    scenes = [[box]] * 20 + [[None]] * 90 + [[box]] * 20
    results = play(MultiTrackerKCF.create(detections_memory=1), Crowd(1, **SMALL), scenes, 5, 0)
    assert results[109] == [] and [each.id for each in results[-1]] == [2]


def test_the_class_follows_the_majority_and_the_id_stays():
    stage, box, tracker = Crowd(1, **SMALL), Box(100, 100, 40, 40), MultiTrackerKCF.create()
    names = ["car"] * 10 + ["truck", "CAR", "car"] + ["=truck"] * 30
    shown = [tracker.track(stage.show([box]), [(*box, 0.9, name)]) for name in names]
    assert all([(each.id, each.ok) for each in tracks] == [(1, True)] for tracks in shown)
    assert {tracks[0].class_id for tracks in shown[:16]} == {"car"}
    assert shown[-1][0].class_id == "=truck"


@pytest.mark.parametrize("second, count", [((100, 100, 40, 40), 1), ((108, 80, 24, 45), 2)])
def test_one_box_under_two_classes_is_one_object_but_a_rider_is_another(second, count):
    stage, box, tracker = Crowd(1, **SMALL), Box(100, 100, 40, 40), MultiTrackerKCF.create()
    rows = [(*box, 0.9, "bicycle"), (*second, 0.85, "other")]
    for _ in range(20):
        tracks = tracker.track(stage.show([box]), rows)
    assert [each.ok for each in tracks] == [True] * count


def test_a_low_score_continues_a_track_but_starts_none():
    stage, scenes, tracker = Crowd(2, **SMALL), apart(60), MultiTrackerKCF.create()
    tracker.track(stage.show(scenes[0]), seen(scenes[0][:1]), stamp=0)
    results = play(tracker, stage, scenes, 1, 0, lambda boxes: seen(boxes, 0.4), first=1)
    assert ids_on(results[-1], scenes[-1]) == [[1], []] and len(results[-1]) == 1


def test_detections_may_come_out_of_order():
    stage, scenes, tracker = Crowd(2, **SMALL), apart(40), MultiTrackerKCF.create()
    arrivals = {12: 10, 13: 2, 25: 24, 26: 15, 27: 24}
    for index, boxes in enumerate(scenes):
        if index in arrivals:
            assert tracker.correct(seen(scenes[arrivals[index]]), stamp=arrivals[index] / 30)
        tracks = tracker.track(stage.show(boxes), stamp=index / 30)
    assert ids_on(tracks, scenes[-1]) == [[1], [2]] and len(tracks) == 2


def test_a_frame_may_be_drawn_on_once_it_is_tracked():
    def run(scribble):
        stage, scenes, tracker = Crowd(2, **SMALL), apart(12), MultiTrackerKCF.create()
        for index, boxes in enumerate(scenes):
            frame = stage.show(boxes)
            tracker.track(frame, stamp=index / 30)
            frame[:scribble] = 0
        tracker.correct(seen(scenes[4]), stamp=4 / 30)
        return tracker.tracks

    assert run(240) == run(0) != []


@pytest.mark.parametrize("stamp", [-5.0, 99.0])
def test_detections_of_a_frame_that_is_not_held_get_a_warning(stamp):
    tracker = MultiTrackerKCF.create()
    tracker.track(Crowd(0, **SMALL).frame(), stamp=1.0)
    with pytest.warns(RuntimeWarning, match="No frame with the detections' stamp"):
        assert not tracker.correct([(10, 10, 30, 30)], stamp=stamp)
    assert tracker.tracks == []


def test_tracks_go_on_when_the_detector_stops_the_stamps_loop_and_the_resolution_changes():
    stage, scenes, tracker = Crowd(2, **SMALL), apart(110), MultiTrackerKCF.create()
    play(tracker, stage, scenes[:20])
    for index, boxes in enumerate(scenes[20:]):
        frame = stage.show(boxes)
        tracks = tracker.track(frame.repeat(2, 0).repeat(2, 1), stamp=index % 40 / 30)
    assert ids_on(tracks, [box.scaled(2, 2) for box in scenes[-1]]) == [[1], [2]]


def test_a_jolt_of_the_camera_loses_no_one():
    stage, scenes, tracker = Crowd(2, **SMALL), apart(30), MultiTrackerKCF.create()
    play(tracker, stage, scenes)
    tracks = tracker.track(np.roll(stage.show(scenes[-1]), 45, axis=1), stamp=1.0)
    assert ids_on(tracks, [box._replace(x=box.x + 45) for box in scenes[-1]]) == [[1], [2]]


def test_the_users_own_targets_as_opencv_gives_them():
    stage, scenes = Crowd(2, **SMALL), apart(10)
    tracker, first = MultiTrackerKCF.create(), stage.show(scenes[0])
    ids = tracker.add(first, scenes[0][0]), tracker.add(TrackerKCF.create(), first, scenes[0][1])
    for boxes in scenes[1:]:
        ok, found = tracker.update(stage.show(boxes))
    assert ok is True and found == pytest.approx(np.array(scenes[-1]), abs=5)
    tracker.remove(ids[0])
    assert [each.id for each in tracker.track(stage.show(scenes[-1]))] == [ids[1]]
    with pytest.raises(KeyError, match="no track with the id 1"):
        tracker.remove(ids[0])
    with pytest.raises(ValueError, match=r"write add\(frame, box\)"):
        tracker.add(type("TrackerCSRT", (), {})(), first, scenes[0][0])


def test_a_late_box_catches_up_and_takes_the_place_of_the_detectors_track():
    stage, scenes, tracker = Crowd(2, **SMALL), apart(30), MultiTrackerKCF.create()
    play(tracker, stage, scenes)
    id = tracker.add(stage.show(scenes[10]), scenes[10][0], stamp=10 / 30)
    assert ids_on(tracker.tracks, scenes[-1]) == [[id], [2]] and len(tracker.tracks) == 2


def test_max_targets_and_auto_start_limit_what_is_listed():
    stage, scenes = Crowd(2, **SMALL), apart(20)
    assert len(play(MultiTrackerKCF.create(max_targets=1), stage, scenes)[-1]) == 1
    assert play(MultiTrackerKCF.create(detections_auto_start=False), stage, scenes)[-1] == []
    tracker, _ = added(stage, scenes[0][:1], max_targets=1)
    with pytest.raises(ValueError, match=r"limit \(max_targets\)"):
        tracker.add(stage.show(scenes[0]), scenes[0][1])
    with pytest.raises(ValueError, match="max_targets must be a whole number from 1 to 1000"):
        tracker.configure(max_targets=1001)
    assert ids_on(play(tracker, stage, scenes)[-1], scenes[-1]) == [[1], []]


@pytest.mark.parametrize("clone", [deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_copy_gives_the_same_tracks(clone):
    scenes = apart(40)
    tracker, _ = added(Crowd(2, **SMALL), scenes[0][:1])
    play(tracker, Crowd(2, **SMALL), scenes[:20])
    twin = clone(tracker)
    first, second = (play(each, Crowd(2, **SMALL), scenes, first=20) for each in (tracker, twin))
    assert first == second and len(first[-1]) == 2


def test_memory_stays_flat_as_ids_come_and_go():
    stage = Crowd(3, width=160, height=120)
    boxes = [Box(10 + 50 * index, 40, 30, 30) for index in range(3)]
    frames, sizes = [stage.show([None] * index + [boxes[index]]) for index in range(3)], []
    tracker = MultiTrackerKCF.create(detections_memory=0.1, history_seconds=0.3)
    for index in range(900):
        detections = [(*boxes[index // 10 % 3], 0.9, f"class {index // 10}")]
        tracks = tracker.track(frames[index // 10 % 3], detections, stamp=index / 30)
        if index in (299, 899):
            sizes.append(len(pickle.dumps(tracker)))
    assert tracks[-1].id == 90 and sizes[1] < 1.02 * sizes[0]


@pytest.mark.parametrize("score, soonest, latest", [(0.95, 0, 0), (0.75, 1, 1), (0.55, 2, 9)])
def test_the_less_sure_its_detections_the_later_a_track_is_shown(score, soonest, latest):
    stage, box, tracker = Crowd(1), Box(100, 90, 36, 56), MultiTrackerKCF.create()
    shown = [len(tracker.track(stage.show([box]), [(*box, score)])) for _ in range(12)]
    assert shown == sorted(shown) and soonest <= shown.index(1) <= latest
