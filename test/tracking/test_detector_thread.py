"""`detector=`. A slow detector is one that a test holds up, so that nothing is timed."""

import copy
import gc
import pickle
import queue
import threading
import tracemalloc
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from stage import Stage, walk

from kcf_ros import Box, MultiTrackerKCF, TrackerKCF
from kcf_ros.tracking.history import MOST_MOMENTS

PATIENCE = 60  # seconds after which a test has hung
STAGE = Stage(width=320, height=120)
BOX = Box(20, 40, 36, 40)
FRAME = STAGE.frame(BOX)

pytestmark = pytest.mark.filterwarnings("error")


class Held:
    """A detector that answers each call with what it is told to, when it is."""

    def __init__(self):
        self._frames, self._answers = queue.Queue(), queue.Queue()

    def __call__(self, frame):
        self._frames.put(frame)
        answer = self._answers.get(timeout=PATIENCE)
        if isinstance(answer, Exception):
            raise answer
        return answer

    def next_frame(self):
        return self._frames.get(timeout=PATIENCE)

    def answer(self, *answers):
        for each in answers:
            self._answers.put(each)


# The frame is only the default here. Older pytest cannot pickle a function of a test module.
finds_box = partial(getattr, SimpleNamespace(boxes=[BOX]), "boxes")


def threads():
    return {each for each in threading.enumerate() if each.name.startswith("kcf_ros detector")}


def run_late(tracker, detector, boxes, stamp=lambda index: index / 30):
    """Play the boxes in one buffer while the detector works on the first frame."""
    buffer = np.empty_like(FRAME)
    for index, box in enumerate(boxes):
        buffer[...] = STAGE.frame(box)
        assert tracker.track(buffer, stamp=stamp(index)) == []
        if not index:
            assert np.array_equal(detector.next_frame(), buffer)
    detector.answer([boxes[0]], None)
    tracker.wait()


@pytest.mark.parametrize(
    "stamp",
    [lambda i: 5 + i / 30, lambda i: None, lambda i: 0, lambda i: i % 7 / 30],
    ids=["steady", "none", "zero", "looping"],
)
def test_boxes_go_to_their_own_frame_whatever_the_stamps(stamp):
    detector, boxes = Held(), walk(30, BOX[:2], (3, 0), BOX[2:])
    with MultiTrackerKCF.create(detector=detector) as tracker:
        run_late(tracker, detector, boxes, stamp)
    (track,) = tracker.tracks
    assert track.ok and track.box.overlap(boxes[-1]) > 0.7


def test_a_detector_of_eight_seconds_works_within_history_megabytes():
    detector, boxes = Held(), walk(240, BOX[:2], (1, 0), BOX[2:])
    with MultiTrackerKCF.create(detector=detector, history_megabytes=5) as tracker:
        tracemalloc.start()
        try:
            run_late(tracker, detector, boxes)
            held = tracemalloc.get_traced_memory()[0]
        finally:
            tracemalloc.stop()
    assert held < 7e6 < len(boxes) * FRAME.nbytes / 3
    (track,) = tracker.tracks
    assert track.ok and track.box.overlap(boxes[-1]) > 0.7


def test_it_needs_no_history_seconds():
    detector, boxes = Held(), walk(20, BOX[:2], (3, 0), BOX[2:])
    with MultiTrackerKCF.create(detector=detector, history_seconds=0) as tracker:
        run_late(tracker, detector, boxes)
    assert tracker.tracks[0].box.overlap(boxes[-1]) > 0.7


def test_once_free_it_takes_the_newest_frame_and_may_draw_on_it():
    detector, frames = Held(), [STAGE.frame(BOX) for _ in range(4)]
    with MultiTrackerKCF.create(detector=detector) as tracker:
        tracker.track(frames[0])
        detector.next_frame()[...] = 0
        for frame in frames[1:]:
            tracker.track(frame)
        detector.answer([BOX])
        assert np.array_equal(detector.next_frame(), frames[-1])
        (track,) = tracker.track(frames[0])
        detector.answer(None, None)
    assert track.ok and track.box.overlap(BOX) > 0.8


def test_one_target_is_corrected_on_the_frame_that_was_detected():
    detector, boxes = Held(), walk(100, BOX[:2], (2, 0), BOX[2:])
    with TrackerKCF.create(detector=detector) as tracker:
        tracker.init(STAGE.frame(boxes[0]), boxes[0])
        tracker.update(STAGE.frame(boxes[1]))
        detector.next_frame()
        for box in boxes[2:-1]:
            tracker.update(STAGE.frame(box))
        detector.answer([(*boxes[1], 0.9, "dog")], None, None)
        tracker.wait()
        ok, box = tracker.update(STAGE.frame(boxes[-1]))
    assert ok and boxes[-1].overlap(Box(*box)) > 0.7 and tracker.class_id == "dog"


def test_a_new_init_drops_the_boxes_on_their_way():
    detector = Held()
    with TrackerKCF.create(detector=detector) as tracker:
        tracker.init(FRAME, BOX, 0)
        tracker.track(FRAME, stamp=0.03)
        detector.next_frame()
        tracker.init(FRAME, BOX, 0)
        tracker.track(FRAME, stamp=0.03)
        detector.answer([(*BOX, 0.9, "old")], [(*BOX, 0.9, "new")])
        tracker.wait()
    assert tracker.class_id == "new"


@pytest.mark.parametrize(
    "answer, error", [(KeyError("no GPU"), KeyError), ("not boxes", ValueError)]
)
def test_its_exception_reaches_the_caller_once_and_the_track_goes_on(answer, error):
    detector = Held()
    with MultiTrackerKCF.create(detector=detector) as tracker:
        tracker.track(FRAME, [BOX])
        detector.next_frame()
        tracker.track(FRAME)
        detector.answer(answer)
        detector.next_frame()
        with pytest.raises(error):
            tracker.track(FRAME)
        assert tracker.track(FRAME)[0].ok
        detector.answer(None, None)


@pytest.mark.parametrize("own, raised", [(None, KeyError), (OSError(), OSError)])
def test_leaving_the_block_ends_the_thread_and_loses_no_exception(own, raised):
    detector, before = Held(), threads()
    with pytest.raises(raised), MultiTrackerKCF.create(detector=detector) as tracker:
        tracker.track(FRAME, [BOX])
        detector.next_frame()
        assert threads() - before
        detector.answer(KeyError())
        if own:
            raise own
    assert tracker.track(FRAME)[0].ok and threads() <= before


def test_a_forgotten_tracker_ends_its_thread():
    before, tracker = threads(), MultiTrackerKCF.create(detector=finds_box)
    tracker.track(FRAME)
    (thread,) = threads() - before
    del tracker
    gc.collect()
    thread.join(PATIENCE)
    assert not thread.is_alive()


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_copy_has_a_thread_of_its_own(copied):
    with MultiTrackerKCF.create(detector=finds_box) as tracker:
        tracker.track(FRAME)
        twin = copied(tracker)
    with twin:
        twin.track(FRAME)
        twin.wait()
    assert [each.box for each in twin.tracks] == [BOX]


def test_a_file_that_outruns_the_detector_gets_a_warning():
    detector = Held()
    with MultiTrackerKCF.create(detector=detector) as tracker:
        tracker.track(FRAME[:32, :32])
        detector.next_frame()
        for _ in range(MOST_MOMENTS):
            tracker.track(FRAME[:32, :32])
        detector.answer([(4, 4, 20, 20)], None)
        with pytest.warns(RuntimeWarning, match=r"call wait\(\)"):
            tracker.wait()
    assert not tracker.tracks


def test_a_detector_must_be_a_function():
    with pytest.raises(ValueError, match="function of a frame"):
        TrackerKCF.create(detector="yolo.pt")
