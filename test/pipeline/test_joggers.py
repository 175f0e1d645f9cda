import joggers
import pytest
from shared_data import needs_footage

from kcf_ros import Box, State
from kcf_ros.pipeline.detections import Detection

pytestmark = needs_footage


@pytest.mark.parametrize("rate", joggers.RATES)
@pytest.mark.parametrize("chosen", [[0], [1], [0, 1]], ids=["first", "second", "both"])
def test_each_jogger_keeps_her_track(make_stream, chosen, rate):
    frames, truth = joggers.footage()
    stream = make_stream({"max_targets": len(chosen)})
    stream.show(frames[0])
    for jogger in chosen:
        stream.follower.start(Detection(truth[jogger][0], id=f"jogger {jogger}"), 0, stream.now)
    boxes = []
    for index, frame in enumerate(frames[1:], 1):
        stream.show(frame)
        boxes.append({r.id: r.box for r in stream.follower.reports if r.state is State.TRACKING})
        if arrival := joggers.arrival(index, rate):
            found = [Detection(Box(*row[:4]), *row[4:]) for row in arrival[1]]
            stream.follower.detect(found, stream.stamp(arrival[0]), stream.now)
    for jogger in chosen:
        joggers.assert_held(jogger, [each.get(f"jogger {jogger}") for each in boxes])
    assert not stream.warnings
