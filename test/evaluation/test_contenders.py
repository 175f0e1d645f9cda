import numpy as np
import pytest
from clips import BOXES, FRAMES, save_otb_sequence

from kcf_ros.evaluation.contenders import PEERS, Ours, Peer, peer_factory
from kcf_ros.evaluation.datasets.layouts import load_dataset
from kcf_ros.evaluation.datasets.target import Variation
from kcf_ros.evaluation.runs import run_in_turn, run_together


def installed(name):
    try:
        peer_factory(name)
    except ValueError as error:
        pytest.skip(str(error))
    return Peer(name)


@pytest.mark.parametrize("name", PEERS)
def test_peers_follow_a_target_in_sixteen_bit_grey(name):
    frames = [frame[..., 1].astype(np.uint16) + 7000 for frame in FRAMES]
    update = installed(name).start(frames[0], BOXES[0] + 0.25)
    steps = [update(frame) for frame in frames[1:]]
    assert steps[-1].ok
    assert steps[-1].box == pytest.approx(BOXES[-1], abs=6)


def test_a_lost_peer_keeps_its_last_box():
    update = installed("opencv_kcf").start(FRAMES[0], BOXES[0])
    last = [update(frame) for frame in FRAMES[1:5]][-1]
    lost = update(np.zeros_like(FRAMES[0]))
    assert (last.ok, lost.ok, lost.box) == (True, False, last.box)


def test_trackers_run_alike_together_and_in_turn_from_one_jittered_box(tmp_path):
    target = load_dataset(save_otb_sequence(tmp_path))[0].varied(Variation(jitter=0.2))
    contenders = [Ours(name, {"preset": name}) for name in ("kcf", "dcf_raw")]
    together, in_turn = run_together(target, contenders), run_in_turn(target, contenders)
    for name, run in together.items():
        assert np.array_equal(run.boxes, in_turn[name].boxes)
        assert run.boxes[0].tolist() == target.first_box.tolist() != BOXES[0].tolist()
        assert len(run.seconds) == len(run.confidence) == 11


def test_a_tracker_that_cannot_start_keeps_the_first_box(tmp_path, caplog):
    (target,) = load_dataset(save_otb_sequence(tmp_path, boxes=BOXES + 1000))
    run = run_together(target, [Ours("kcf", {"preset": "kcf"})])["kcf"]
    assert run.boxes.tolist() == [target.truth[0].tolist()] * 12 and not len(run.seconds)
    assert "kcf cannot start" in caplog.text
