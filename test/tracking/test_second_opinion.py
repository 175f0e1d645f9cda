"""A track that has slid onto something else goes back to the target as it used to look."""

import numpy as np
import pytest
from stage import Crowd, error, started, walk

from kcf_ros import Box

ELSEWHERE = Box(470, 330, 48, 40)
RETURNS_ON, FRAMES = 65, 100


def play_a_slow_swap(
    returns_on=RETURNS_ON, preset="robust", defer=False, frames=FRAMES, speed=0, **settings
):
    """The thing in the box fades into another, and the target may then show up far away."""
    stage, boxes = Crowd(2), walk(frames, step=(1, 0))
    target = 0.7 * stage.sprites[0] + (0, 0, 75)
    other = 0.7 * np.rot90(255 - stage.sprites[0]) + (75, 0, 0)
    results, settings = [], {"recovery_second_opinion": True, **settings}
    for index, box in enumerate(boxes):
        share = np.clip((index - 10) / 45, 0, 1)
        stage.sprites = [target + share * (other - target), target]
        returned = ELSEWHERE._replace(x=ELSEWHERE.x - speed * (frames - 1 - index))
        frame = stage.show([box, returned if index >= returns_on else None])
        if index == 0:
            tracker = started(frame, box, preset, **settings)
        results.append(tracker.track(frame, defer=defer))
    return results, boxes


@pytest.mark.parametrize("preset", ["robust", "fast"])
def test_a_doubted_track_goes_back_to_the_target(preset):
    results, boxes = play_a_slow_swap(preset=preset, frames=160 if preset == "robust" else 400)
    before = results[RETURNS_ON - 1]
    assert (
        before.confidence < results[5].confidence - 0.1
        and error(before.box, boxes[RETURNS_ON - 1]) < 10
    )
    assert results[-1].box.overlap(ELSEWHERE) > 0.7


@pytest.mark.parametrize("setting", ["recovery_second_opinion", "recovery_enabled"])
def test_without_either_setting_the_track_stays(setting):
    results, boxes = play_a_slow_swap(**{setting: False})
    assert error(results[-1].box, boxes[-1]) < 10


def test_the_search_goes_on_in_spells_for_a_target_that_returns_much_later():
    results, _ = play_a_slow_swap(returns_on=200, frames=300, speed=2)
    assert results[199].box.overlap(ELSEWHERE) == 0 and results[-1].box.overlap(ELSEWHERE) > 0.6


def test_a_target_that_has_only_changed_is_kept():
    results, boxes = play_a_slow_swap(returns_on=FRAMES)
    assert results[-1].confidence < 0.75 and error(results[-1].box, boxes[-1]) < 10


def test_the_move_is_no_velocity_and_leaves_some_doubt():
    results, _ = play_a_slow_swap(frames=160)
    assert results[-1].box.overlap(ELSEWHERE) > 0.7
    assert max(np.hypot(*result.velocity) for result in results) < 100
    assert 0.5 < results[-1].confidence < results[5].confidence


def test_deferred_learning_gives_the_same_track():
    deferred, at_once = (play_a_slow_swap(defer=defer)[0] for defer in (True, False))
    assert [each.box for each in deferred] == [each.box for each in at_once]
