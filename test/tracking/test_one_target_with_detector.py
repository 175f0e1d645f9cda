"""One target of the user's own, with a detector."""

import pytest
from stage import Crowd, play, seen, walk

from kcf_ros import Box, State, TrackerKCF

SMALL = {"width": 400, "height": 240}
BOX, ELSEWHERE = Box(100, 90, 36, 56), Box(300, 120, 36, 56)
detectors = pytest.mark.parametrize("every, lag", [(10, 6), (1, 0)])


def follow(stage, scenes, every=10, lag=6, detect=seen, box=None, **settings):
    tracker = TrackerKCF.create(**settings)
    tracker.init(stage.show(scenes[0]), box or scenes[0][0], stamp=0)
    return [None, *play(tracker, stage, scenes, every, lag, detect, first=1)]


@detectors
@pytest.mark.parametrize("preset", ["robust", "fast", "kcf"])
def test_a_detection_corrects_place_size_and_shape(every, lag, preset):
    scenes = [[box] for box in walk(40, BOX[:2], size=BOX[2:])]
    loose = Box(94, 92, 54, 50)
    results = follow(Crowd(1, **SMALL), scenes, every, lag, box=loose, preset=preset)
    assert results[lag or 1].box.overlap(scenes[lag or 1][0]) > 0.7 > loose.overlap(BOX)
    assert results[-1].box.overlap(scenes[-1][0]) > 0.8


@detectors
@pytest.mark.parametrize("bad", [Box(100, 90, 36, 26), Box(130, 90, 36, 56), Box(60, 40, 130, 160)])
def test_one_bad_detection_does_not_drag_it_away(every, lag, bad):
    stage, scenes = Crowd(1, **SMALL), [[BOX] for _ in range(50)]
    results = follow(stage, scenes, every, lag, lambda boxes: [bad if boxes is scenes[20] else BOX])
    assert all(result.ok and result.box.overlap(BOX) > 0.7 for result in results[1:])


@detectors
@pytest.mark.parametrize("twins", [False, True])
def test_it_stays_lost_beside_a_stranger_and_resumes_on_itself(every, lag, twins):
    stranger = walk(130, (220, 100), (-1, 0), BOX[2:])
    target = [BOX] * 30 + [None] * 70 + [ELSEWHERE] * 30
    results = follow(Crowd(2, twins, **SMALL), list(zip(target, stranger, strict=True)), every, lag)
    assert not any(
        r.ok and r.box.overlap(box) > 0.3 for r, box in zip(results[1:], stranger[1:], strict=True)
    )
    assert results[95].state is State.LOST
    assert results[-1].ok and results[-1].box.overlap(ELSEWHERE) > 0.7


@detectors
def test_a_newcomer_that_looks_different_is_not_resumed_on(every, lag):
    scenes = [(BOX, None)] * 30 + [(None, None)] * 45 + [(None, BOX)] * 45
    assert not any(result.ok for result in follow(Crowd(2, **SMALL), scenes, every, lag)[75:])


@pytest.mark.parametrize("id, resumes", [("mine", True), ("another", False)])
def test_the_detectors_id_is_evidence(id, resumes):
    def detect(boxes):
        return [
            (*box, 0.9, "person", id if index else "mine") for index, box in enumerate(boxes) if box
        ]

    stage = Crowd(2, **SMALL)
    stage.sprites[1] = 0.5 * (stage.sprites[0] + stage.sprites[1])
    scenes = [(BOX, None)] * 30 + [(None, None)] * 45 + [(None, ELSEWHERE)] * 30
    assert follow(stage, scenes, detect=detect)[-1].ok == resumes


@detectors
def test_a_track_that_is_no_longer_confirmed_is_lost(every, lag):
    scenes = [[BOX] for _ in range(120)]
    early = {id(boxes) for boxes in scenes[:30]}
    results = follow(Crowd(1, **SMALL), scenes, every, lag, lambda b: [BOX] * (id(b) in early))
    lost_at = [result.ok for result in results[1:]].index(False) + 1
    assert 35 < lost_at < 100 and not any(result.ok for result in results[lost_at:])


@detectors
def test_a_target_that_the_detector_does_not_know_is_unaffected(every, lag):
    scenes = [(box, ELSEWHERE) for box in walk(90, (40, 40), (1, 0))]
    alone = follow(Crowd(2, **SMALL), scenes, every=0)
    beside = follow(Crowd(2, **SMALL), scenes, every, lag, lambda boxes: seen(boxes[1:]))
    for one, other in zip(alone[1:], beside[1:], strict=True):
        assert other.ok and other.box.overlap(one.box) > 0.9
        assert other.confidence == pytest.approx(one.confidence, abs=0.05)


def test_it_goes_on_alone_and_finds_itself_again_once_the_detector_has_stopped():
    stage, tracker = Crowd(1, **SMALL), TrackerKCF.create()
    scenes = [[BOX]] * 120 + [[None]] * 20 + [[ELSEWHERE]] * 20
    tracker.init(stage.show(scenes[0]), BOX, stamp=0)
    play(tracker, stage, scenes[:30], first=1)
    result = play(tracker, stage, scenes, every=0, first=30)[-1]
    assert result.ok and result.box.overlap(ELSEWHERE) > 0.7


def test_without_stamps_detections_come_with_their_frame():
    stage, tracker = Crowd(1, **SMALL), TrackerKCF.create()
    tracker.init(stage.show([BOX]), (92, 90, 44, 56))
    with pytest.raises(ValueError, match="Without stamps"):
        tracker.correct([BOX])
    results = [tracker.track(stage.show([BOX]), [(*BOX, 0.9, "dog")]) for _ in range(5)]
    assert results[-1].box.overlap(BOX) > 0.85 and tracker.class_id == "dog"


@pytest.mark.parametrize("lag", [0, 10])
def test_one_detection_mends_much_of_a_box_that_is_a_third_off(lag):
    scenes = [[box] for box in walk(30, BOX[:2], size=BOX[2:])]
    stage, tracker = Crowd(1, **SMALL), TrackerKCF.create()
    tracker.init(stage.show(scenes[0]), BOX._replace(x=BOX.x + 13), stamp=0)
    play(tracker, stage, scenes[:20], every=0, first=1)
    tracker.correct(scenes[19 - lag], stamp=(19 - lag) / 30)
    results = play(tracker, stage, scenes, every=0, first=20)
    assert all(r.box.overlap(box) > 0.6 for r, (box,) in zip(results, scenes[20:], strict=True))


def test_a_blackout_is_soon_a_loss_for_a_confirmed_track():
    stage, tracker = Crowd(1, **SMALL), TrackerKCF.create()
    tracker.init(stage.show([BOX]), BOX, stamp=0)
    play(tracker, stage, [[BOX]] * 30, first=1)
    results = [tracker.track(0 * stage.frame(), stamp=index / 30) for index in range(30, 40)]
    assert results[2].confidence < 0.6 and not results[-1].ok


@detectors
def test_behind_a_counter_it_is_held_and_keeps_its_height(every, lag):
    class Shop(Crowd):
        def show(self, boxes):
            frame = super().show(boxes)
            frame[122:, 150:] = 110
            return frame

    def detect(boxes):
        x, y, width, height = boxes[0]
        return [(x, y, width, 122 - y if x + width / 2 > 150 else height, 0.9)]

    scenes = [[box] for box in walk(130, (50, 90), (2, 0), BOX[2:])]
    results = follow(Shop(1, **SMALL), scenes, every, lag, detect)
    assert all(result.ok for result in results[1:])
    assert results[-1].box.overlap(scenes[-1][0]) > 0.45
    assert results[75].box.height > 0.7 * BOX.height
