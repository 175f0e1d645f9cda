import numpy as np
import pytest

from kcf_ros import Box

vision_msgs = pytest.importorskip("vision_msgs.msg", reason="vision_msgs is not installed")


def detection(box, class_id="drone", score=0.9, **fields):
    result = vision_msgs.ObjectHypothesisWithPose()
    result.hypothesis.class_id, result.hypothesis.score = class_id, score
    message = vision_msgs.Detection2D(results=[result], **fields)
    message.bbox.center.position.x, message.bbox.center.position.y = map(float, box.center)
    message.bbox.size_x, message.bbox.size_y = float(box.width), float(box.height)
    return message


def detect(rig, index, *detections):
    message = vision_msgs.Detection2DArray(header=rig.header(index), detections=list(detections))
    rig.deliver("detections", message)


@pytest.fixture
def track_on(rig):
    """Plays a frame, and returns its entries on ~/tracks as (box, class, id, score)."""
    with rig.watching(vision_msgs.Detection2DArray, "kcf_tracker/tracks") as tracks:

        def play(index, image=None):
            frame = rig.frame(index, image)
            tracks.clear()
            rig.repeat(frame, lambda: tracks and tracks[-1].header == frame.header)
            return [
                (
                    Box.around(
                        box.center.position.x, box.center.position.y, box.size_x, box.size_y
                    ),
                    each.results[0].hypothesis.class_id,
                    each.id,
                    each.results[0].hypothesis.score,
                )
                for each in tracks[-1].detections
                for box in [each.bbox]
            ]

        yield play


def test_a_late_init_detection_carries_its_class_and_id_to_the_tracks(rig, track_on):
    rig.show(range(20))
    first = detection(rig.scene.box(2), header=rig.header(2), id="d7")
    rig.send("kcf_tracker/init_detection", first)
    rig.wait_for_state("tracking")
    ((box, class_id, id, score),) = track_on(20)
    assert (class_id, id) == ("drone", "d7")
    assert rig.on_target(box, 20)
    assert box == pytest.approx(rig.box_for(rig.header(20)), abs=1e-3)
    rig.wait_for(lambda: len(rig.confidences) == len(rig.boxes))
    assert score == pytest.approx(rig.confidences[-1].data, abs=1e-6)


def test_a_slow_detector_starts_corrects_and_recovers_one_track(rig, track_on):
    elsewhere = Box(220, 160, 50, 40)
    x, y, width, height = rig.scene.box(0)
    rig.set("detections.classes", "drone")
    rig.show(range(5))
    off_centre = detection(Box(x + width / 3, y, width, height), score=0.7, id="first")
    others = detection(elsewhere, "tree", 1.0), detection(elsewhere, score=0.3)
    for index in (0, 1):
        detect(rig, index, *others, off_centre)
    assert not rig.on_target(rig.box_for(rig.header(4)), 4)

    for index in range(5, 26):
        box = rig.play([index])
        if index % 3 == 0:
            detect(
                rig, index - 2, detection(elsewhere, score=1.0), detection(rig.scene.box(index - 2))
            )
    assert rig.on_target(box, 25)

    black = np.zeros((240, 320, 3), np.uint8)
    for index in range(30, 120, 6):
        track_on(index, black)
        detect(rig, index)
    unlike = np.ascontiguousarray(rig.scene.frame(100)[::-1])
    for index in range(120, 124):
        assert track_on(index, unlike) == []
        detect(rig, index, detection(elsewhere, id="second"))
    for index in range(124, 144):
        found = track_on(index, rig.scene.frame(index - 99))
        detect(rig, index, detection(rig.scene.box(index - 99), id="first"))
    ((box, class_id, id, _),) = found
    assert (class_id, id) == ("drone", "first")
    assert rig.on_target(box, 44)
