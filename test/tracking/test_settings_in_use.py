"""Settings hold with a detector as without, and a change keeps what has been learnt."""

import pytest
from stage import Crowd, Stage, follow, play, seen, walk

from kcf_ros import PRESETS, Box, MultiTrackerKCF, TrackerKCF
from kcf_ros.tracking.settings import SETTINGS

SMALL = {"width": 400, "height": 240}
BOX, ELSEWHERE = Box(100, 90, 36, 56), Box(300, 120, 36, 56)
modes = pytest.mark.parametrize("every", [0, 10], ids=["alone", "with a detector"])
kinds = pytest.mark.parametrize("kind", [TrackerKCF, MultiTrackerKCF])


def oks(kind, scenes, every, detect=seen, **settings):
    stage, tracker = Crowd(1, **SMALL), kind.create("robust", **settings)
    (tracker.init if kind is TrackerKCF else tracker.add)(stage.show(scenes[0]), BOX, 0)
    results = play(tracker, stage, scenes, every, 6, detect, first=1)
    return [True] + [(each if kind is TrackerKCF else each[0]).ok for each in results]


@kinds
@modes
@pytest.mark.parametrize("frames", [2, 9])
def test_loss_frames_counts_the_misses(kind, every, frames):
    assert (
        oks(kind, [[BOX]] * 30 + [[None]] * 12, every, loss_frames=frames).index(False)
        == 29 + frames
    )


@kinds
@modes
@pytest.mark.parametrize("enabled", [True, False])
def test_recovery_searches_the_picture_even_while_the_detector_sees_nothing(kind, every, enabled):
    scenes = [[BOX]] * 30 + [[None]] * 5 + [[ELSEWHERE]] * 25

    def detect(boxes):
        return seen(boxes) if boxes[0] == BOX else []

    settings = {"recovery_enabled": enabled, "recovery_threshold": 0.05, "detections_patience": 9}
    assert oks(kind, scenes, every, detect, **settings)[-1] == enabled


@kinds
@modes
def test_without_loss_enabled_the_picture_loses_nothing(kind, every):
    assert all(oks(kind, [[BOX]] * 30 + [[None]] * 12, every, loss_enabled=False))


@pytest.mark.parametrize("patience", [0.5, 2])
def test_patience_is_how_long_the_detector_may_miss_it(patience):
    scenes = [[BOX] for _ in range(120)]
    early = {id(boxes) for boxes in scenes[:30]}
    shown = oks(
        TrackerKCF,
        scenes,
        3,
        lambda boxes: [BOX] * (id(boxes) in early),
        detections_patience=patience,
    )
    assert shown.index(False) - 33 == pytest.approx(30 * patience, abs=6)


def test_a_setting_that_is_not_in_use_changes_nothing():
    tracks = []
    for settings in ({}, {"sigma": 5, "polynomial_degree": 3}):
        stage, boxes = Stage(**SMALL), walk(40, (100, 80))
        tracker, _ = follow(stage, boxes[:20])
        tracker.configure("robust", **settings)
        tracks.append([tracker.track(stage.frame(box)) for box in boxes[20:]])
    assert tracks[0] == tracks[1]


def other_value(setting):
    value = getattr(PRESETS["robust"], setting.keyword)
    if setting.kind is str:
        return next(each for each in setting.choices if each != value)
    if setting.kind is bool:
        return not value
    return setting.kind(1 + 1.2 * (value - 1) if value > 1 else 0.8 * value)


@pytest.mark.parametrize(
    "setting",
    [each for each in SETTINGS if each.name != "loss.enabled"],
    ids=lambda each: each.name,
)
def test_a_change_while_another_thing_covers_it_does_not_teach_that_thing(setting):
    stage, tracker = Crowd(2, **SMALL), TrackerKCF.create()
    scenes = [(BOX, None)] * 15 + [(BOX, BOX)] * 8 + [(BOX, None)] * 25
    tracker.init(stage.show(scenes[0]), BOX, stamp=0)
    play(tracker, stage, scenes[:16], every=0, first=1)
    tracker.configure(**{setting.keyword: other_value(setting)})
    last = play(tracker, stage, scenes, every=0, first=16)[-1]
    assert last.ok and last.confidence > 0.5 and last.box.overlap(BOX) > 0.8


def test_a_detectors_running_tracks_take_a_new_filter_too():
    stage, scenes, tracker = Crowd(1, **SMALL), [[BOX]] * 40, MultiTrackerKCF.create()
    (before,) = play(tracker, stage, scenes[:20])[-1]
    tracker.configure("robust")
    (after,) = play(tracker, stage, scenes, first=20)[-1]
    assert after.ok and after.id == before.id and after.response.size > 1.2 * before.response.size
