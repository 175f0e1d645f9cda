"""What lowers the confidence of a box that still matches well."""

from stage import Stage, follow, started, walk

from kcf_ros.tracking.robust.confidence import Confidence


def confidences(change):
    stage, boxes = Stage(), walk(150, step=(1, 1))
    tracker, first = started(stage.frame(boxes[0]), boxes[0]), stage.sprite
    for step, box in enumerate(boxes[1:]):
        stage.sprite = change(first, min(step / 80, 1))
        result = tracker.track(stage.frame(box))
    assert result.box.overlap(box) > 0.6
    return result.confidence


def test_other_colours_on_the_same_pattern_are_doubted():
    def faded(sprite, share):
        return sprite + share * (sprite.mean(axis=2, keepdims=True) - sprite)

    assert confidences(faded) < confidences(lambda sprite, share: sprite) - 0.05


def test_a_box_that_has_come_to_the_edge_is_doubted_unless_it_began_there():
    def last_doubt(start, step):
        return 1 - follow(Stage(), walk(42, start, step))[1][-1].confidence

    clear = last_doubt((278, 150), (-2, 0))
    assert 3 * clear < last_doubt((78, 150), (-2, 0)) < 0.1
    assert last_doubt((0, 150), (0, 2)) < 2 * clear


def test_a_track_is_doubted_after_a_break_and_that_wears_off():
    steady, broken = Confidence(), Confidence()
    for unseen in range(1, 30):
        broken.missed(-5.0, unseen)
    gaps = []
    for _ in range(400):
        for each in (steady, broken):
            each.saw(3.0, 0.5, 0.0, None)
        gaps.append(steady.value - broken.value)
    assert gaps[20] > 0.1 > 0.02 > gaps[-1] > 0
