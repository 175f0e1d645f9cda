"""Tracks that are kept, and tracks that are confirmed."""

import pytest
from stage import Crowd, error, play, seen

from kcf_ros import Box, MultiTrackerKCF

A, B, C = (Box(x, 100, 48, 40) for x in (20, 130, 250))


def started(**settings):
    stage, tracker = Crowd(3, width=320, height=240), MultiTrackerKCF.create(**settings)
    play(tracker, stage, [[A, B]] * 20)
    return stage, tracker


def ids(tracker):
    return [each.id for each in tracker.tracks]


def test_a_track_is_confirmed_by_its_second_detection_or_by_the_user():
    stage, tracker = Crowd(3, width=320, height=240), MultiTrackerKCF.create()
    frame = stage.show([A, B, C])
    assert [each.confirmed for each in tracker.track(frame, seen([A, B]), 0)] == [False, False]
    tracker.add(frame, C)
    assert [each.confirmed for each in tracker.track(frame, seen([A]), 0.1)] == [True, False, True]


def test_a_kept_track_does_not_expire_until_it_is_let_go():
    stage, tracker = started(detections_memory=0.3)
    tracker.keep(2)
    play(tracker, stage, [[]] * 120, first=20)
    assert ids(tracker) == [2]
    tracker.keep(2, False)
    play(tracker, stage, [[]] * 121, first=120)
    assert ids(tracker) == []


def test_a_kept_track_lets_a_stranger_pass_and_resumes_anywhere():
    stage, tracker = started(detections_memory=0.3)
    tracker.keep(1)
    scenes = [[]] * 120 + [[None, None, A]] * 30 + [[C, None, A]] * 30
    kept = [tracks[0] for tracks in play(tracker, stage, scenes, first=20)]
    assert not any(each.ok for each in kept[90:130])
    assert kept[-1].id == 1 and kept[-1].ok and error(kept[-1].box, C) < 5


def test_a_kept_track_gives_way_neither_to_a_detection_nor_to_a_box():
    stage, tracker = started(max_targets=2)
    tracker.keep(1)
    play(tracker, stage, [[None, B]] * 80 + [[None, B, C]] * 30, first=20)
    assert ids(tracker) == [1, 2]
    frame = stage.show([None, B, C])
    tracker.add(frame, C)
    assert ids(tracker) == [1, 3]
    with pytest.raises(ValueError, match="max_targets"):
        tracker.add(frame, B)


def test_a_lower_limit_ends_a_kept_track_last():
    stage, tracker = started()
    tracker.add(stage.show([A, B, C]), C)
    tracker.keep(2)
    tracker.configure(max_targets=1)
    assert ids(tracker) == [2]


def test_only_a_track_that_is_there_can_be_kept():
    with pytest.raises(KeyError, match="no track with the id 3"):
        started()[1].keep(3)
