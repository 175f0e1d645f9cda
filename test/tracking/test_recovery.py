"""Loss, search and recovery on generated scenes."""

import numpy as np
import pytest
from courtyard import Person, Screen, Shot, viewpoint
from stage import Stage, follow, started, texture, walk

from kcf_ros import Box, State

both = pytest.mark.parametrize("preset", ["robust", "fast"])


def frames_until_found(tracker, stage, box, *others):
    for count in range(1, 61):
        result = tracker.track(stage.frame(box, *others))
        if result.ok:
            assert result.box.overlap(box) > 0.5
            return count
    return np.inf


@pytest.mark.parametrize("corner", [(0, 0), (1, 0), (0, 1), (1, 1), (0.5, 0.5)])
@pytest.mark.parametrize("size", [(30, 30), (64, 80)])
def test_after_60_hidden_frames_it_is_found_anywhere_within_10(corner, size):
    stage = Stage()
    tracker, results = follow(stage, walk(15, size=size))
    hidden = [tracker.track(stage.frame()) for _ in range(60)]
    assert all(result.state is State.LOST for result in hidden[2:])
    assert all(result.box == results[-1].box for result in hidden)
    assert max(result.confidence for result in hidden[2:]) < 0.4 and hidden[-1].confidence < 0.2
    back = Box(corner[0] * (640 - size[0]), corner[1] * (480 - size[1]), *size)
    assert frames_until_found(tracker, stage, back) <= 10


@pytest.mark.parametrize("zoom", [0.65, 1.6])
def test_it_is_found_again_nearer_or_farther(zoom):
    stage = Stage()
    tracker, _ = follow(stage, walk(15))
    assert not [tracker.track(stage.frame()) for _ in range(10)][-1].ok
    back = Box(450, 330, 48 * zoom, 40 * zoom)
    assert frames_until_found(tracker, stage, back) <= 60
    assert [tracker.track(stage.frame(back)) for _ in range(20)][-1].box.overlap(back) > 0.8


@both
def test_a_target_that_never_returns_stays_lost_as_the_camera_pans(preset):
    stage = Stage()
    tracker, _ = follow(stage, walk(15), preset)
    results = [tracker.track(stage.frame(pan=(4 * index, 0))) for index in range(200)]
    assert not any(result.ok for result in results[4:])


@both
@pytest.mark.parametrize("level", [0, 128, 255])
def test_a_blackout_is_a_loss_and_the_track_resumes_after_it(preset, level):
    stage, boxes = Stage(), walk(15)
    tracker, results = follow(stage, boxes, preset)
    blank = [tracker.track(np.full((480, 640, 3), level, np.uint8)) for _ in range(30)]
    assert not any(result.ok for result in blank[2:])
    assert blank[-1].box == results[-1].box
    assert frames_until_found(tracker, stage, boxes[-1]) <= 3


@both
@pytest.mark.parametrize("step", [(-5, 0), (5, 0), (0, -5), (0, 5)])
def test_leaving_by_any_edge_is_a_loss(preset, step):
    boxes = walk(45, (96, 70), step)
    _, results = follow(Stage(width=240, height=180), boxes, preset)
    gone = [box.intersection(Box(0, 0, 240, 180)).area == 0 for box in boxes[1:]].index(True)
    assert results[10].ok
    assert not any(result.ok for result in results[gone + 3 :])


def test_a_wall_that_the_target_slides_behind_is_not_learnt():
    stage, boxes = Stage(), walk(100, (170, 200), (3, 0))
    wall = texture(stage.rng, 480, 130, (6, 20))
    tracker = started(stage.frame(boxes[0]), boxes[0])
    for box in boxes:
        frame = stage.frame(box)
        frame[:, 280:410] = wall
        result = tracker.track(frame)
        if 290 < box.x < 360:
            assert result.confidence < 0.4 and not (result.ok and box.x > 335)
    assert result.ok and result.box.overlap(boxes[-1]) > 0.7


@pytest.mark.parametrize("step", [(0, 0), (-1, 0)])
@pytest.mark.parametrize(("watched", "seed"), [(False, 0), (True, 0), (True, 2), (True, 5)])
def test_a_twin_seen_beside_the_target_is_not_taken_for_it(step, watched, seed):
    stage, boxes, twins = Stage(seed=seed), walk(20), walk(60, (500, 350), step)
    tracker = started(stage.frame(boxes[0], twins[0]), boxes[0], recovery_look_alikes=watched)
    for box, twin in zip(boxes, twins, strict=False):
        tracker.track(stage.frame(box, twin))
    results = [tracker.track(stage.frame(twin)) for twin in twins[20:]]
    assert any(result.ok for result in results[3:]) != watched
    if watched:
        assert frames_until_found(tracker, stage, Box(60, 380, 48, 40), twins[-1]) <= 10


def test_a_twin_is_still_known_after_a_change_of_resolution():
    stage, boxes, twin = Stage(), walk(20), Box(500, 350, 48, 40)
    tracker = started(stage.frame(boxes[0], twin), boxes[0])
    for box in boxes:
        tracker.track(stage.frame(box, twin))
    doubled = (stage.frame(twin).repeat(2, 0).repeat(2, 1) for _ in range(40))
    assert not any([tracker.track(frame).ok for frame in doubled][3:])


def test_a_glimpse_of_one_frame_does_not_resume_the_track():
    stage, boxes = Stage(), walk(15)
    tracker, _ = follow(stage, boxes)
    frames = [stage.frame(*([boxes[-1]] if index == 15 else [])) for index in range(20)]
    assert not any([tracker.track(frame).ok for frame in frames][3:])


def test_the_timeout_goes_idle_until_the_next_init():
    stage, boxes = Stage(), walk(5)
    tracker, _ = follow(stage, boxes, loss_timeout=10)
    states = [tracker.track(stage.frame()).state for _ in range(14)]
    assert states[2:] == [State.LOST] * 10 + [State.IDLE] * 2
    assert not tracker.update(stage.frame(boxes[-1]))[0]
    tracker.init(stage.frame(boxes[-1]), boxes[-1])
    assert tracker.update(stage.frame(boxes[-1]))[0]


def test_a_half_hidden_target_is_not_lost():
    stage, boxes = Stage(), walk(80, (150, 200), (3, 0), (40, 80))
    hedge = texture(stage.rng, 100, 400, (6, 20))
    tracker = started(stage.frame(boxes[0]), boxes[0])
    for box in boxes:
        frame = stage.frame(box)
        frame[240:340, 240:] = hedge
        result = tracker.track(frame)
        assert result.ok and result.box.overlap(box) > 0.5


def test_a_small_target_in_a_large_frame_is_found_within_a_second():
    stage, box = Stage(width=1920, height=1080), Box(300, 200, 22, 22)
    seen, empty, back = (stage.frame(*boxes) for boxes in ([box], [], [Box(1850, 1020, 22, 22)]))
    tracker = started(seen, box)
    assert not [tracker.track(frame) for frame in [seen] * 10 + [empty] * 5][-1].ok
    results = [tracker.track(back) for _ in range(30)]
    assert results[-1].ok and results[-1].box.overlap(Box(1850, 1020, 22, 22)) > 0.5


def test_a_changed_target_is_taken_up_after_the_camera_has_looked_away():
    stage, elsewhere = Stage(), Stage(seed=5)
    elsewhere.backdrop = 255 - elsewhere.backdrop * (0.3, 1.2, 0.5)
    tracker, _ = follow(stage, walk(15))
    assert not any([tracker.track(elsewhere.frame()).ok for _ in range(45)][2:])
    stage.sprite = 0.6 * stage.sprite + 0.4 * elsewhere.sprite
    assert frames_until_found(tracker, stage, Box(290, 200, 48, 40)) <= 16


@both
def test_another_scene_is_a_loss_at_once(preset):
    stage, elsewhere, boxes = Stage(), Stage(seed=5), walk(15)
    elsewhere.backdrop = 255 - elsewhere.backdrop * (0.3, 1.2, 0.5)
    tracker, _ = follow(stage, boxes, preset)
    assert [tracker.track(elsewhere.frame()).ok for _ in range(8)] == [False] * 8
    assert frames_until_found(tracker, stage, boxes[-1]) <= 4


def test_a_twin_is_still_known_after_the_camera_has_looked_away():
    stage, elsewhere, twin, boxes = Stage(), Stage(seed=5), Box(380, 260, 48, 40), walk(60)
    elsewhere.backdrop = 255 - elsewhere.backdrop * (0.3, 1.2, 0.5)
    tracker = started(stage.frame(boxes[0], twin), boxes[0])
    assert all(tracker.track(stage.frame(box, twin)).ok for box in boxes[1:])
    frames = [elsewhere.frame() for _ in range(10)] + [stage.frame(twin) for _ in range(30)]
    assert not any(tracker.track(frame).ok for frame in frames)
    assert frames_until_found(tracker, stage, boxes[-1]) <= 4


@pytest.mark.parametrize("level", [0, 255])
def test_one_blank_frame_is_ridden_out(level):
    stage, boxes = Stage(), walk(15)
    tracker, _ = follow(stage, boxes)
    frames = [np.full((480, 640, 3), level, np.uint8), stage.frame(boxes[-1])]
    assert all(tracker.track(frame).ok for frame in frames)


def test_an_earlier_look_is_known_again_near_the_last_place():
    stage, box = Stage(), Box(280, 210, 64, 52)
    first, other = stage.sprite, texture(stage.rng, 96, 96, (16, 32))
    tracker = started(stage.frame(box), box)
    for share in np.linspace(0, 2, 160).clip(max=1):
        stage.sprite = first + share * (other - first)
        tracker.track(stage.frame(box))
    assert not [tracker.track(stage.frame()) for _ in range(10)][-1].ok
    stage.sprite = first
    assert frames_until_found(tracker, stage, Box(295, 215, 64, 52)) <= 10


@both
def test_confidence_falls_when_the_target_fades_into_the_scenery(preset):
    stage, box = Stage(), Box(280, 210, 64, 52)
    tracker = started(stage.frame(box), box, preset)
    results = [
        tracker.track(((1 - share) * stage.frame(box) + share * stage.frame()).astype(np.uint8))
        for share in np.linspace(0, 1.5, 120).clip(max=1)
    ]
    assert results[10].confidence > 0.8 and results[-1].confidence < 0.5


def test_a_twin_who_was_in_plain_view_stays_known_while_the_target_is_behind_a_screen():
    def shot(index):
        seconds = index / 30
        people = Person(5, 0.4 * min(seconds, 3.2) - 0.3), Person(4.5, 0.15 * seconds - 1.7, seed=2)
        return Shot(index, viewpoint(index), [*people, Screen((3.5, 0.25), (3.5, 1.3))])

    first, *later = map(shot, range(150))
    tracker = started(first.image, first.boxes[0])
    results = [tracker.track(each.image) for each in later]
    assert results[40].ok and not results[-1].ok
    for result, each in zip(results, later, strict=True):
        assert not result.ok or result.box.overlap(each.boxes[1]) < 0.3
