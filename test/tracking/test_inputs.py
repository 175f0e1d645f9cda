"""Frames and boxes as users bring them."""

import gc
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from stage import Stage, error, started, walk

from kcf_ros import PRESETS, Box, TrackerKCF

BOXES = walk(12, (90, 70))
_STAGE = Stage(width=320, height=240)
FRAMES = [_STAGE.frame(box) for box in BOXES]
GREY = [frame[..., 1].copy() for frame in FRAMES]
STILLS = [Stage(seed, 320, 240).frame(BOXES[0]) for seed in range(3)]
BLACK = np.zeros_like(FRAMES[0])

presets = pytest.mark.parametrize("preset", ["robust", "fast", "kcf", "mosse"])


def run(frames, preset="robust", box=BOXES[0]):
    tracker = started(frames[0], box, preset)
    return [tracker.track(frame) for frame in frames[1:]]


def assert_on_target(results):
    assert all(result.ok and np.isfinite(result.response).all() for result in results)
    assert error(results[-1].box, BOXES[-1]) < 4


def read_only(frame):
    return np.frombuffer(frame.tobytes(), np.uint8).reshape(frame.shape)


@presets
@pytest.mark.parametrize(
    "clean, change",
    [
        (FRAMES, lambda frame: np.dstack([frame, frame[..., 0]])),
        (FRAMES, lambda frame: frame[..., ::-1].copy()[..., ::-1]),
        (FRAMES, lambda frame: frame[::-1, ::-1].copy()[::-1, ::-1]),
        (FRAMES, lambda frame: frame.repeat(2, axis=1)[:, ::2]),
        (FRAMES, np.asfortranarray),
        (FRAMES, read_only),
        (GREY, lambda frame: frame[..., None]),
        (GREY, lambda frame: np.dstack([frame] * 3)),
    ],
)
def test_layout_does_not_change_the_track(preset, clean, change):
    assert run([change(frame) for frame in clean], preset) == run(clean, preset)


@presets
@pytest.mark.parametrize("forms", [(FRAMES, GREY), (GREY, FRAMES)])
def test_channels_may_change_mid_run(preset, forms):
    assert_on_target(run([forms[index // 4 % 2][index] for index in range(12)], preset))


@presets
@pytest.mark.parametrize(
    "dtype, gain, offset",
    [
        ("uint16", 257, 0),
        ("uint16", 1, 29000),
        (">u2", 16, 0),
        ("int16", 4, -900),
        ("int64", 1, 0),
        ("float16", 1 / 255, 0),
        ("float32", 1 / 255, 0),
        ("float32", 1e-3, 293),
        ("float64", 1e9, -1e10),
        ("float64", 1e-12, 0),
    ],
)
def test_other_types_may_use_any_part_of_their_range(preset, dtype, gain, offset):
    assert_on_target(run([(f * float(gain) + offset).astype(dtype) for f in FRAMES], preset))


@presets
def test_nan_infinity_and_hot_pixels_are_survived(preset):
    frames = [frame.astype(np.float32) for frame in GREY]
    rng = np.random.default_rng(0)
    for frame in frames:
        frame.flat[rng.integers(frame.size, size=200)] = np.nan, np.inf, -np.inf, 1e6
        frame[:20] = np.nan
    assert_on_target(run(frames, preset))
    nothing = run([*frames, *[np.full_like(frames[0], np.nan)] * 4], preset)[-1]
    assert not nothing.ok and np.isfinite([*nothing.box, nothing.confidence]).all()


@presets
def test_a_camera_may_switch_between_8_and_16_bits_at_one_size(preset):
    frames = [f.astype(np.uint16) * 200 if i // 3 % 2 else f for i, f in enumerate(GREY)]
    assert_on_target(run(frames, preset))


def test_a_thermal_camera_may_shift_its_levels():
    frames = [f.astype(np.uint16) + (8000 if i < 6 else 9000) for i, f in enumerate(GREY)]
    assert_on_target(run(frames))


@pytest.mark.parametrize(
    "form", [tuple, list, np.array, lambda box: np.array([box]), lambda box: [*np.float64(box)]]
)
def test_a_fractional_box_is_taken_in_any_container(form):
    box = (64.68, 41.68, 32.64, 32.64)
    assert started(FRAMES[0], form(box)).box == box


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize(
    "box",
    [(5, 5, 500, 10), (100, 80, 3, 2), (100, 80, 1, 1), (-24, 70, 48, 40), (0, 0, 320, 240)],
)
def test_odd_boxes_are_tracked(preset, box):
    ends = [run([frame] * 4, preset, box)[-1] for frame in STILLS]
    assert all(result.ok for result in ends)
    usual = Box(*np.median([result.box for result in ends], axis=0))
    assert error(usual, box) < 0.02 * max(box[2:]) + 1
    assert usual[2:] == pytest.approx(box[2:], rel=0.05, abs=1.5)


@pytest.mark.parametrize("preset", PRESETS)
def test_the_work_for_a_whole_8k_frame_is_bounded(preset):
    frame = np.broadcast_to(np.resize(GREY[0], 7680), (4320, 7680))
    (result,) = run([frame] * 2, preset, (0, 0, 7680, 4320))
    assert result.response.size <= 512 * 512


@pytest.mark.parametrize(
    "box, shown",
    [
        ((10, 20, 0, 30), "(10, 20, 0, 30) has no area"),
        ((10, 20, -5, 30), "(10, 20, -5, 30) has a negative size"),
        ((10, np.nan, 5, 30), "(10, nan, 5, 30) holds NaN"),
        ((320, 20, 5, 30), "(320, 20, 5, 30) lies wholly outside"),
        ((0, 0, 1e9, 30), "(0, 0, 1e+09, 30) is more than four times"),
        ((1, 2, 3), "(1, 2, 3) is not four numbers"),
        (None, "None is not four numbers"),
    ],
)
def test_a_bad_box_is_named_and_the_track_goes_on(box, shown):
    tracker = started(FRAMES[0], BOXES[0])
    with pytest.raises(ValueError) as refusal:
        tracker.init(FRAMES[0], box)
    assert all(part in str(refusal.value) for part in (shown, "320 x 240", "(x, y, w, h)"))
    assert [tracker.track(frame) for frame in FRAMES[1:]] == run(FRAMES)


@pytest.mark.parametrize(
    "frame, cause",
    [
        (None, "None"),
        (np.zeros((0, 0, 3), np.uint8), "empty"),
        ("frame.png", "array of numbers"),
        ((True, FRAMES[0]), "array of numbers"),
        (FRAMES[0].transpose(2, 0, 1), "channels last"),
        (FRAMES[0][..., :2], "channels last"),
        (np.broadcast_to(np.int64(0), (9000, 9000)), "limit"),
        (np.broadcast_to(np.uint8(0), (2, 20000)), "limit"),
    ],
)
def test_a_bad_frame_is_named_and_the_track_goes_on(frame, cause):
    tracker = started(FRAMES[0], BOXES[0])
    for call in (tracker.update, lambda frame: tracker.init(frame, BOXES[0])):
        with pytest.raises(ValueError, match=cause):
            call(frame)
    assert [tracker.track(frame) for frame in FRAMES[1:]] == run(FRAMES)


def test_update_before_init_says_so():
    with pytest.raises(RuntimeError, match="init"):
        TrackerKCF.create().update(FRAMES[0])


@presets
def test_a_blank_frame_is_refused_at_init_and_lost_later(preset):
    with pytest.raises(ValueError, match="blank"):
        started(BLACK, BOXES[0], preset)
    result = run([FRAMES[0], *[BLACK] * 5], preset)[-1]
    assert not result.ok and result.box == BOXES[0]


@presets
def test_a_second_init_gives_what_a_new_tracker_gives(preset):
    tracker = started(GREY[0][:200].astype(np.float32), (20, 30, 120, 110), preset)
    for _ in range(5):
        tracker.track(BLACK[:200])
    tracker.init(FRAMES[0], BOXES[0])
    assert [tracker.track(frame) for frame in FRAMES[1:]] == run(FRAMES, preset)


@presets
def test_the_box_is_rescaled_when_the_resolution_changes(preset):
    doubled = [frame.repeat(2, 0).repeat(2, 1) for frame in FRAMES]
    result = run(FRAMES[:6] + doubled[6:], preset)[-1]
    assert result.ok and result.box.overlap(BOXES[-1].scaled(2, 2)) > 0.7


@pytest.mark.parametrize("box", [(94.8, 66, 48, 40), (87.6, 68, 52.8, 44), (92.4, 72, 43.2, 36)])
def test_a_first_box_ten_percent_off_gives_nearly_the_same_track(box):
    moved = np.subtract(run(FRAMES, box=box)[-1].box.center, Box(*box).center)
    assert moved == pytest.approx((22, 11), abs=1.5)


@presets
def test_trackers_on_threads_give_what_they_give_alone(preset):
    boxes = [BOXES[0], (150, 30, 90, 60), (20, 150, 20, 50)] * 2
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(lambda box: run(FRAMES, preset, box), boxes))
    assert together == [run(FRAMES, preset, box) for box in boxes]


def test_a_hundred_trackers_leave_nothing_behind_even_without_the_collector():
    gc.disable()
    tracemalloc.start()
    try:
        for _ in range(100):
            run(FRAMES[:2], "fast")
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
        gc.enable()
    assert held < 1e6


@settings(max_examples=40)
@given(
    st.sampled_from(list(PRESETS)),
    st.lists(st.tuples(st.integers(1, 240), st.integers(1, 320)), min_size=2, max_size=6),
    st.tuples(*[st.floats(-1, 1)] * 2, *[st.floats(0, 3)] * 2),
)
def test_any_box_on_any_run_of_frame_sizes_is_refused_or_gives_numbers(preset, sizes, shares):
    first, *later = (FRAMES[i][:rows, :columns] for i, (rows, columns) in enumerate(sizes))
    try:
        tracker = started(first, np.multiply(shares, first.shape[1::-1] * 2), preset)
    except ValueError as refusal:
        assert "box" in str(refusal)
        return
    for frame in later * 2:
        result = tracker.track(frame)
        assert np.isfinite(result.box).all() and 0 <= result.confidence <= 1
