import numpy as np
import pytest

from kcf_ros.pipeline.history import NANOSECONDS, CameraFrame, CameraHistory
from kcf_ros.pipeline.options import Options
from kcf_ros.tracking.history import MOST_MOMENTS

IMAGE = np.zeros((500, 500, 4), np.uint8)  # a megabyte


def filled(seconds, image=IMAGE, history=None, **options):
    history = CameraHistory() if history is None else history
    for index, second in enumerate(seconds):
        frame = CameraFrame(image, round(second * NANOSECONDS), index / 10)
        history.place(frame)
        history.add(frame, Options(**options))
    return history


@pytest.mark.parametrize(
    "seconds",
    [
        np.arange(1, 100) / 10,
        [0] * 99,
        [7] * 99,
        list(np.arange(10) / 10) * 10,
        [1000 * (index != 90) + index / 10 for index in range(99)],
        [5 * (index > 90) + index / 10 for index in range(99)],
    ],
    ids=["rising", "zero", "repeating", "looping", "one stray", "stepping"],
)
def test_two_seconds_are_kept_whatever_the_stamps(seconds):
    assert len(filled(seconds)) == 21


def test_memory_is_bounded_and_counts_what_a_view_keeps_alive():
    history = filled(np.arange(20) / 100, IMAGE[..., 2::-1], history_megabytes=5)
    assert (len(history), history.bytes_held) == (5, 5 * 10**6)


def test_the_newest_frame_always_stays():
    huge = np.zeros((2000, 2000), np.uint8)
    assert filled([1, 2], huge, history_megabytes=1, history_seconds=0).newest.stamp == 2 * 10**9


def test_the_number_of_frames_is_bounded():
    assert len(filled(np.arange(1, 3000) / 10**4, IMAGE[:1, :1].copy())) == MOST_MOMENTS


def test_a_pinned_frame_stops_expiry_by_age_and_the_later_ones_are_thinned_to_fit():
    history = filled([1])
    history.pinned = [history.newest.position]
    assert len(filled(range(2, 9), history=history)) == 8
    assert len(filled([9], history=history, history_megabytes=3)) == 3
    first, middle, last = (frame.number for frame in history)
    assert (first, last) == (0, 8) and 2 <= middle <= 6


def test_of_equal_stamps_the_newest_is_meant():
    history = filled([1.0, 1.1, 1.0, 1.1, 1.2])
    assert history.nearest(NANOSECONDS).number == 2
    assert history.nearest(0) is history.newest
    assert [frame.number for frame in history.after(history.nearest(NANOSECONDS))] == [3, 4]


def test_a_pause_that_the_arrivals_bear_out_counts_in_full():
    history = filled([1.0, 1.1, 1.2])
    history.place(frame := CameraFrame(IMAGE, round(6.2 * NANOSECONDS), 5.2))
    assert frame.position == pytest.approx(5.2)
