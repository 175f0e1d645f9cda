import numpy as np
import pytest
from courtyard import CAMERA, EYE, SIZE, TALL, WIDE

from kcf_ros import Box
from kcf_ros.pipeline.geometry import Sighting
from kcf_ros.pipeline.stature import BY_HEIGHT, Stature
from kcf_ros.tracking.pose import Pose

PICTURE = Box(0, 0, *SIZE)


def box_at(distance, width=WIDE, hidden=0.0, aside=0.0):
    """The box of a person of whom so many metres are hidden from the ground up."""
    zoom = CAMERA.fx / distance
    left, top = 160 + (aside - width / 2) * zoom, 120 - (TALL - EYE) * zoom
    return Box(left, top, width * zoom, (TALL - hidden) * zoom)


def measured(boxes, height=TALL):
    """Return the depth and the relative error for each box, at 30 Hz."""
    stature, rows = Stature(), []
    for index, box in enumerate(boxes):
        sighting = Sighting("", box, Pose.of(box))
        point, error = stature.point(CAMERA, sighting, height, SIZE, index / 30)
        rows.append((point[2], error))
    return np.transpose(rows)


@pytest.mark.parametrize("width", [0.4, 0.75])
@pytest.mark.parametrize("is_clipped", [True, False], ids=["a detector's box", "the filter's"])
def test_a_person_who_comes_too_near_to_fit_keeps_a_distance(is_clipped, width):
    distances = np.linspace(5, 0.8, 120)
    boxes = [box_at(each, width) for each in distances]
    found, errors = measured([box.intersection(PICTURE) if is_clipped else box for box in boxes])
    assert found == pytest.approx(distances, rel=0.1)
    assert errors[0] == BY_HEIGHT < errors[-1]


def test_a_person_who_was_never_seen_whole_is_taken_to_be_of_usual_build():
    (found,), (error,) = measured([box_at(1.2, 0.5).intersection(PICTURE)])
    assert abs(found / 1.2 - 1) < error and error > 2 * BY_HEIGHT


@pytest.mark.parametrize(
    ("box", "height", "cause"),
    [
        (Box(100, 0, 50, 200), 0.3, "not been seen whole"),
        (Box(20, 100, 280, 140), 1.5, "not been seen whole"),
        (Box(0, 0, 60, 240), TALL, "at a side"),
    ],
    ids=["too short for a person", "too wide for one", "in a corner"],
)
def test_with_nothing_to_go_by_there_is_no_distance(box, height, cause):
    with pytest.raises(ValueError, match=cause):
        measured([box], height)


@pytest.mark.parametrize("frames", [1, 20])
@pytest.mark.parametrize("speed", [0, -0.4, 0.8])
def test_legs_that_are_hidden_for_a_while_do_not_put_a_person_farther(speed, frames):
    distances = 5 + speed * np.arange(150) / 30
    hidden = np.interp(np.arange(150), [40, 40 + frames, 110, 111], [0, 0.8, 0.8, 0])
    found, _ = measured([box_at(d, hidden=h) for d, h in zip(distances, hidden, strict=True)])
    assert found[40 + frames :] == pytest.approx(distances[40 + frames :], rel=0.08)


@pytest.mark.parametrize("speed", [0, -0.4, 0.8])
def test_strides_and_spread_arms_do_not_bring_a_person_nearer(speed):
    seconds = np.arange(150) / 30
    distances = 5 + speed * seconds
    widths = WIDE * (1 + 0.25 * np.sin(11 * seconds)) * np.where(seconds > 3, 2, 1)
    found, _ = measured([box_at(*each) for each in zip(distances, widths, strict=True)])
    assert found == pytest.approx(distances, rel=0.02)


def test_a_narrow_first_box_does_not_spoil_the_later_ones():
    found, _ = measured([box_at(5, 0.2)] * 5 + [box_at(5)] * 60)
    assert found == pytest.approx(5, rel=0.02)
