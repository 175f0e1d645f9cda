from math import nan

import numpy as np
import pytest

from kcf_ros import Box
from kcf_ros.pipeline.detections import Detection
from kcf_ros.pipeline.pictures import SELECTION_COLOUR, annotate
from kcf_ros.pipeline.selection import DRAG_TIMEOUT, Selection
from kcf_ros.pipeline.view_geometry import projection, to_pixel


@pytest.fixture
def selection(stream):
    stream.play(1)
    return Selection(stream.follower, stream.warnings.append)


def drag(selection, start, end):
    selection.press(start, now=0)
    selection.move(end, now=0)


def test_two_clicks_in_any_order_make_a_box(stream, selection):
    selection.click((90, 100), 0, now=0)
    selection.click((30, 150), 0, now=1)
    assert stream.follower.report.box == Box(30, 100, 60, 50)
    assert selection.corner is None


@pytest.mark.parametrize(("second", "delay"), [((30, 150), 6), ((91, 101), 0.2)])
def test_a_late_or_a_double_click_counts_as_a_first(stream, selection, second, delay):
    selection.click((90, 100), 0, now=0)
    selection.click(second, 0, now=delay)
    assert (stream.follower.report, selection.corner) == (None, second)


def test_a_click_that_is_no_number_is_ignored(stream, selection):
    selection.click((nan, 3), 0, now=0)
    assert selection.corner is None
    assert "finite" in stream.warnings[0]


def test_a_slow_drag_starts_on_the_held_frame_and_misses_none_since(make_stream, stream, selection):
    on_time = make_stream()
    on_time.follower.start(Detection(Box(30, 100, 50, 40)), 0, 0)
    drag(selection, (30, 100), (80, 140))
    stream.play(80)
    assert selection.held.number == 0
    selection.release()
    assert stream.follower.report.box == on_time.play(81).box
    stream.play(1)
    assert len(stream.follower.history) == 61


def test_a_drag_past_the_edge_is_clamped(selection):
    drag(selection, (300, 20), (900, -50))
    assert selection.band == Box(300, 0, 20, 20)


def test_a_stray_click_does_not_end_the_track(stream, selection):
    stream.follower.start(Detection(stream.scene.box(0)), 0, 0)
    report = stream.follower.report
    drag(selection, (200, 50), (202, 51))
    selection.release()
    assert stream.follower.report is report
    assert selection.held is None


def test_a_drag_ends_when_its_viewer_falls_silent(stream, selection):
    drag(selection, (10, 10), (50, 50))
    selection.keep_alive(now=10)
    selection.expire(now=DRAG_TIMEOUT + 1)
    assert selection.held is not None
    selection.expire(now=DRAG_TIMEOUT + 11)
    assert selection.held is None and not stream.follower.history.pinned


def test_the_rubber_band_and_a_first_click_are_drawn(stream, selection):
    drag(selection, (30, 100), (80, 140))
    selection.click((200, 50), 0, now=0)
    picture = annotate(selection.held, stream.follower, selection)
    assert tuple(picture[100, 55]) == tuple(picture[50, 200]) == SELECTION_COLOUR
    np.testing.assert_array_equal(selection.held.image, stream.scene.frame(0))


def test_points_on_the_pad_map_to_the_pixels_that_rviz_shows_them_at():
    point = (0.21, -0.13, 0.98)
    u, v, w = np.reshape(projection((640, 480)), (3, 4)) @ [*point, 1]
    assert to_pixel(*point, (640, 480)) == pytest.approx((u / w, v / w))
    assert np.isnan(to_pixel(0.1, 0.1, 0.0, (640, 480))).all()
