"""The followed target changes only when the user says so."""

import pytest

from kcf_ros import Box
from kcf_ros.pipeline.detections import Detection
from kcf_ros.pipeline.selection import Selection

A, B, C, D = Box(10, 90, 36, 44), Box(140, 100, 36, 40), Box(240, 150, 70, 50), Box(250, 10, 30, 70)
STARTED = [("", "idle"), ("kcf-1", "tracking")]
one_and_many = pytest.mark.parametrize("limit", [1, 5])


@pytest.fixture
def street(make_street, limit):
    """The first of two objects is followed."""
    street = make_street({"max_targets": limit, "detections.memory": 0.5})
    street.walk(20, [A, B])
    assert street.follows(A)
    return street


def draw(street, box):
    street.follower.start(Detection(box), 0, street.now)
    street.note()


def click(street, pixel, viewer="rviz"):
    selection = Selection(street.follower, street.warnings.append)
    if viewer == "rviz":
        selection.press(pixel, 0)
        selection.release()
    else:
        selection.click(pixel, 0, 0)
    return selection


@one_and_many
def test_a_target_that_stays_away_is_waited_for(street):
    street.walk(150, [None, B, C])
    assert street.seen == [*STARTED, ("kcf-1", "lost")]
    street.walk(30, [A._replace(y=180), B, C])
    assert street.follows(A._replace(y=180)) and street.follower.followed_id == "kcf-1"


@one_and_many
def test_one_false_alarm_is_not_followed(make_street, limit):
    street = make_street({"max_targets": limit})
    street.walk(1, [])
    street.detect([C], street.stamp(0))
    street.lag = 16
    street.walk(9, [])
    street.lag = 6
    street.walk(40, [A])
    assert street.follows(A) and len(street.seen) == 2


@one_and_many
@pytest.mark.parametrize(
    ("rule", "picked"), [("oldest", A), ("central", B), ("largest", C), ("nearest", D)]
)
def test_each_rule_picks_its_own_once(make_street, limit, rule, picked):
    street = make_street({"max_targets": limit, "follow.choose": rule})
    street.walk(30, [A, B, C, D])
    street.set(**{"follow.choose": "central" if rule == "oldest" else "oldest"})
    street.walk(10, [A, B, C, D])
    assert street.follows(picked) and len(street.seen) == 2


@one_and_many
def test_nearest_waits_for_distances_and_goes_by_them(make_street, limit):
    street = make_street({"max_targets": limit, "follow.choose": "nearest"})
    street.follower.choice.ranger = lambda frame, reports: {
        each.id: 2 if each.box.overlap(B) else 5 for each in reports if frame.number > 17
    }
    street.walk(20, [A, B, C, D])
    assert street.follows(B)


@one_and_many
@pytest.mark.parametrize("off", [{"follow.choose": "none"}, {"detections.auto_start": False}])
@pytest.mark.parametrize("viewer", ["rviz", "rqt"])
def test_with_no_automatic_choice_a_click_makes_it(make_street, limit, off, viewer):
    street = make_street({"max_targets": limit, **off})
    assert street.walk(35, lambda i: [A, B._replace(x=60 + 3 * i)]) is None
    click(street, street.scenes[-1][1].center, viewer)
    assert street.follows(street.scenes[-1][1])


@one_and_many
@pytest.mark.parametrize("viewer", ["rviz", "rqt"])
def test_a_click_follows_another_detected_object_and_nothing_else(street, viewer):
    for pixel in (A.center, (300, 10)):
        click(street, pixel, viewer)
        assert street.follows(A) and street.follower.followed_id == "kcf-1"
    click(street, B.center, viewer)
    street.walk(20, [A, B])
    assert street.follows(B) and street.follower.followed_id == "kcf-2"


@one_and_many
def test_a_corner_click_at_the_edge_of_an_object_stays_a_corner(street):
    assert click(street, (B.x + 2, B.y + 2), "rqt").corner and street.follows(A)


@one_and_many
def test_a_box_on_the_followed_target_keeps_its_id_and_class(street, limit):
    for _ in range(3):
        draw(street, Box(A.x - 3, A.y + 2, 40, 46))
        report = street.walk(5, [A, B])
    assert street.seen == STARTED and street.follows(A) and report.class_id == "person"
    assert len(street.follower.reports) == min(limit, 2)


@pytest.mark.parametrize("limit", [2])
def test_a_full_table_does_not_evict_it(street):
    street.walk(90, [None, B, C, D])
    draw(street, C)
    draw(street, D)
    assert street.seen == [*STARTED, ("kcf-1", "lost")] and "max_targets" in street.warnings[0]


@pytest.mark.parametrize("limit", [5])
def test_a_lower_limit_does_not_evict_it(street):
    street.walk(20, [A, B, C, D])
    draw(street, A)
    draw(street, C)
    street.set(follow_id=4, max_targets=2)
    street.walk(5, [A, B, C, D])
    assert street.follows(D)


@one_and_many
def test_it_stays_lost_through_changes_of_the_limit(street, limit):
    street.walk(100, [None, B])
    for each in (6 - limit, limit):
        street.set(max_targets=each)
        street.walk(50, [None, B])
    assert street.seen == [*STARTED, ("kcf-1", "lost")]


@one_and_many
@pytest.mark.parametrize("word", ["follow_id", "reset", "box"])
def test_after_its_removal_none_is_followed_until_the_user_says_so(street, word):
    street.follower.remove("kcf-1")
    assert street.walk(40, [None, B]) is None
    if word == "follow_id":
        street.set(follow_id="")
    elif word == "reset":
        street.follower.reset()
    else:
        draw(street, B)
    street.walk(25, [None, B])
    assert street.follows(B)


@pytest.mark.parametrize("limit", [1])
def test_nor_is_one_after_the_loss_timeout(street):
    street.set(**{"loss.timeout": 5})
    street.walk(100, [None, B])
    assert street.seen == [*STARTED, ("kcf-1", "lost"), ("", "idle")]


@one_and_many
def test_replace_after_passes_through_idle_to_another(street):
    street.set(**{"follow.replace_after": 2})
    while street.walk(1, [None, B]).state == "tracking":
        pass
    assert street.walk(55, [None, B]).state == "lost"
    street.walk(10, [None, B])
    assert street.seen == [*STARTED, ("kcf-1", "lost"), ("", "idle"), ("kcf-2", "tracking")]
    assert street.follows(B)


@one_and_many
def test_with_no_other_in_sight_it_is_not_given_up(street):
    street.set(**{"follow.replace_after": 0.5})
    street.walk(90, [])
    assert street.seen == [*STARTED, ("kcf-1", "lost")]
