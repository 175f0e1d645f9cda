from kcf_ros.cli.playback import Playback


def played(detect, period, lag, frames):
    playback = Playback(detect, period, lag, fps=10)
    return {n: got for n in frames if (got := list(playback.arrivals(n, n / 10)))}


def test_rows_come_late_with_their_own_frame_s_time():
    assert played(lambda n: [n], 4, 2, range(3, 10)) == {5: [(0.3, [3])], 9: [(0.7, [7])]}


def test_an_unreadable_frame_only_puts_things_off():
    assert played(lambda n: [n], 2, 1, [0, 3, 4]) == {3: [(0, [0])], 4: [(0.3, [3])]}


def test_a_detector_that_did_not_run_is_asked_again_on_the_next_frame():
    assert list(played(lambda n: None if n % 3 else [], 4, 0, range(13))) == [0, 6, 12]


def test_frames_are_kept_only_for_a_late_detector():
    assert Playback(list, 1, 0, 10).history == 0 and Playback(list, 1, 50, 10).history > 5
