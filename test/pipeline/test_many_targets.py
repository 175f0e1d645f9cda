import numpy as np
import pytest

from kcf_ros import Box, State
from kcf_ros.media.drawing import id_colour
from kcf_ros.media.scene import Swarm
from kcf_ros.pipeline.detections import Detection
from kcf_ros.pipeline.pictures import annotate
from kcf_ros.pipeline.selection import Selection
from kcf_ros.tracking.detections import MAX_DETECTIONS

SWARM = Swarm((480, 360))
CLEAR = (2, 3, 4)  # the drones in front of the tree


@pytest.fixture
def stream(make_stream):
    return make_stream({"max_targets": 5}, SWARM)


@pytest.fixture
def three(stream):
    for drone in CLEAR:
        add(stream, drone)
    stream.play(3)
    return stream


@pytest.fixture
def selection(three):
    return Selection(three.follower, three.warnings.append)


def add(stream, drone, index=0, **names):
    target = Detection(SWARM.boxes(index)[drone], **names)
    stream.follower.start(target, stream.stamp(index), stream.now)


def detect(stream, index):
    found = [Detection(Box(*row[:4]), *row[4:]) for row in SWARM.detect(index)]
    stream.follower.detect(found, stream.stamp(index), stream.now)
    return found


def ids(stream):
    return [each.id for each in stream.follower.reports]


def is_on(stream, report, drone):
    return report.box.overlap(SWARM.boxes(stream.played - 1)[drone]) > 0.5


def test_each_box_adds_a_target_and_the_oldest_is_followed(three):
    assert ids(three) == ["kcf-1", "kcf-2", "kcf-3"]
    assert all(map(is_on, [three] * 3, three.follower.reports, CLEAR))
    assert three.follower.report.id == "kcf-1"


@pytest.mark.parametrize("given", ["kcf-3", "3", 3])
def test_follow_id_chooses_the_report(three, given):
    three.set(follow_id=given)
    assert three.play(1).id == three.follower.follow_id == "kcf-3"
    three.set(follow_id="")
    assert three.follower.report.id == "kcf-1"


def test_an_unknown_follow_id_is_refused_and_changes_nothing(three):
    with pytest.raises(ValueError, match=r"no track with the id '9'. The ids are kcf-1, kcf-2"):
        three.set(follow_id=9, max_targets=1)
    assert len(ids(three)) == 3 and three.follower.has_many


def test_no_other_target_is_followed_when_the_chosen_one_ends(three):
    three.set(follow_id=2)
    three.follower.remove("kcf-2")
    assert three.play(1) is None and ids(three) == ["kcf-1", "kcf-3"]
    add(three, 3, 3)
    assert three.follower.report.id == "kcf-4"


def test_a_box_past_the_limit_is_refused(three):
    three.set(max_targets=3)
    add(three, 0, 2)
    assert "max_targets" in three.warnings[0] and len(ids(three)) == 3


def test_too_many_detections_are_refused(three):
    three.follower.detect([Detection(Box(9, 9, 30, 30))] * (MAX_DETECTIONS + 1), 0, three.now)
    assert f"limit is {MAX_DETECTIONS}" in three.warnings[0] and len(ids(three)) == 3


def test_late_detections_start_every_track_and_bad_rows_are_logged(stream):
    stream.play(7)
    found = detect(stream, 0)
    stream.follower.detect([*found, Detection(Box(np.nan, 0, 9, 9))], stream.stamp(1), stream.now)
    assert len(CLEAR) <= len(ids(stream)) <= len(found)
    assert {each.class_id for each in stream.follower.reports} == {"drone"}
    assert all(any(is_on(stream, each, n) for each in stream.follower.reports) for n in CLEAR)
    assert ["skipped" in each for each in stream.warnings] == [True]


def test_a_name_is_not_given_to_two_targets(stream):
    add(stream, 2, id="mine")
    add(stream, 3, id="mine")
    stream.play(1)
    assert ids(stream) == ["mine", "kcf-1"]


def test_the_followed_target_comes_along_when_max_targets_changes(three):
    three.set(follow_id=3)
    three.set(max_targets=1)
    assert is_on(three, three.play(3), 4) and ids(three) == ["kcf-3"]
    three.set(max_targets=4)
    add(three, 2, 5)
    assert is_on(three, three.play(3), 4) and ids(three) == ["kcf-3", "kcf-4"]
    assert not three.warnings


def test_a_detectors_track_stays_the_detectors_through_that_change(make_stream):
    stream = make_stream({}, SWARM)
    stream.play(1)
    detect(stream, 0)
    stream.play(1)
    detect(stream, 1)
    stream.set(max_targets=9)
    assert stream.play(2).id == "kcf-1" and not stream.follower.is_users("kcf-1")


def test_a_lost_target_is_not_learnt_anew_from_what_hides_it(three):
    assert three.play(20, black=True).state is State.LOST
    three.set(max_targets=1)
    assert (three.follower.report.id, three.follower.state) == ("kcf-1", State.LOST)


def test_a_drag_that_outlasts_the_history_adds_its_target(stream):
    stream.set(**{"history.seconds": 0.1})
    stream.play(1)
    selection, (x, y, width, height) = Selection(stream.follower, print), SWARM.boxes(0)[2]
    selection.press((x, y), 0)
    stream.play(25)
    selection.move((x + width, y + height), 0)
    selection.release()
    assert is_on(stream, stream.play(1), 2)


def test_a_click_on_a_box_follows_it(three, selection):
    for pixel in (SWARM.boxes(2)[3].center, (1, 1)):
        selection.press(pixel, 0)
        selection.release()
        assert three.follower.report.id == "kcf-2"


def test_the_menu_removes_the_target_that_was_under_the_pointer(three, selection):
    pixel = SWARM.boxes(2)[2].center
    three.play(10)
    selection.remove_at(pixel)
    assert ids(three) == ["kcf-2", "kcf-3"]
    selection.remove_at((1, 1))
    assert "No track is removed" in three.warnings[0]
    three.set(follow_id=2)
    selection.remove_followed()
    assert ids(three) == ["kcf-3"]


def test_each_id_is_drawn_in_its_own_colour(three, selection):
    picture = annotate(three.follower.history.newest, three.follower, selection)
    assert all((picture == id_colour(id)).all(axis=2).sum() > 100 for id in (1, 2, 3))


def test_only_the_followed_target_has_a_tab_with_its_distance_and_a_trail(three, selection):
    three.play(20)
    follower, frame = three.follower, three.follower.history.newest
    plain, ranged = (annotate(frame, follower, selection, each) for each in (None, 4.2))
    followed, *others = ((ranged == id_colour(id)).all(axis=2) for id in (1, 2, 3))
    assert followed.sum() > 4 * max(each.sum() for each in others)
    assert followed.sum() > (plain == id_colour(1)).all(axis=2).sum() + 100
    for earlier in list(follower.history)[:-1]:  # as if the camera had tilted, and left a trail
        earlier.boxes = frame.boxes
    frame.motion = np.array([[1, 0, 0], [0, 1, 40], [0, 0, 1.0]])
    box = follower.report.box
    below = round(box.y + box.height + 30), round(box.center[0])
    assert (ranged[below] == frame.image[below]).all()
    assert (annotate(frame, follower, selection)[below] != frame.image[below]).any()
