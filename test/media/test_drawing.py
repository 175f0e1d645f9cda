from itertools import combinations

import numpy as np
import pytest
from clips import FRAMES

from kcf_ros import State
from kcf_ros.media import drawing
from kcf_ros.media.drawing import (
    draw_box,
    draw_result,
    draw_track,
    heat_map,
    id_colour,
    id_label,
    to_display,
)

FRAME = FRAMES[0]


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        (FRAME, FRAME),
        (FRAME[::-1, :, ::-1], FRAME[::-1, :, ::-1]),
        (np.dstack([FRAME, FRAME[..., 0]]), FRAME),
        (FRAME[..., 0], FRAME[..., [0, 0, 0]]),
        (FRAME[..., :1], FRAME[..., [0, 0, 0]]),
    ],
)
def test_eight_bit_frames_become_a_bgr_copy(frame, expected):
    image = to_display(frame)
    assert np.array_equal(image, expected)
    assert image.flags.c_contiguous and not np.shares_memory(image, frame)


@pytest.mark.parametrize(("dtype", "outlier"), [("u2", 65535), ("f4", np.inf), ("f8", np.nan)])
def test_deep_frames_are_stretched_despite_a_bad_pixel(dtype, outlier):
    frame = np.tile(np.arange(7000, 7256), (100, 1)).astype(dtype)
    frame[0, 0] = outlier
    assert to_display(frame)[50, :, 0] == pytest.approx(np.arange(256), abs=1)


@pytest.mark.parametrize("value", [0.0, 5.0, np.nan])
def test_blank_deep_frames_are_black(value):
    assert not to_display(np.full((8, 8), value)).any()


def test_a_box_is_drawn_on_its_edge_and_leaves_its_inside_alone():
    image = np.zeros((480, 640, 3), np.uint8)
    draw_box(image, (100, 50, 40, 30), drawing.GREEN)
    assert tuple(image[50, 100]) == tuple(image[79, 139]) == drawing.GREEN
    assert not image[51:79, 101:139].any()


@pytest.mark.parametrize(
    ("confidence", "state", "colour"),
    [
        (0.9, State.TRACKING, drawing.GREEN),
        (0.3, "tracking", drawing.AMBER),
        (0.1, State.LOST, drawing.RED),
        (0.0, State.IDLE, (0, 0, 0)),
    ],
)
def test_the_colour_shows_the_state(confidence, state, colour):
    image = np.zeros((480, 640, 3), np.uint8)
    draw_result(image, (100, 50, 40, 30), confidence, state, "café 猫")
    assert tuple(image[70, 100]) == colour


@pytest.mark.parametrize("box", [(-500, -500, 9, 9), (1e12, 1e12, 1e12, 1e12), (np.nan,) * 4])
def test_the_caption_stays_in_view_wherever_the_box_is(box):
    image = np.zeros((120, 160, 3), np.uint8)
    draw_result(image, box, 0.0, State.LOST)
    assert (image == drawing.RED).all(axis=2).sum() > 300


def test_a_track_has_the_colour_of_its_id():
    image = np.zeros((480, 640, 3), np.uint8)
    draw_track(image, (100, 50, 40, 30), 1)
    draw_track(image, (300, 50, 40, 30), 2, "猫")
    assert (tuple(image[70, 100]), tuple(image[70, 300])) == (id_colour(1), id_colour(2))


@pytest.mark.parametrize("first", [0, 1, 1000, 10**9])
def test_ids_in_a_row_can_be_told_apart(first):
    colours = np.array([id_colour(first + step) for step in range(8)])
    assert min(np.abs(a - b).max() for a, b in combinations(colours, 2)) > 40


@pytest.mark.parametrize(
    ("class_id", "label"), [(None, "3"), ("fire\nengine", "3 fire engine"), (0, "3 (0)")]
)
def test_a_label_has_the_id_and_the_class(class_id, label):
    assert id_label(3, class_id) == label


def test_a_heat_map_is_brightest_at_the_peak():
    response = np.full((9, 7), -0.1, np.float32)
    response[2, 3], response[0, 0] = 0.4, np.nan
    brightness = heat_map(response).sum(axis=2)
    assert np.unravel_index(brightness.argmax(), brightness.shape) == (2, 3)
