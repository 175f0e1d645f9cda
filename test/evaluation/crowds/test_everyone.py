import pytest
from crowd_clips import WALKERS

from kcf_ros.evaluation.contenders import Ours
from kcf_ros.evaluation.crowds.contenders import PEERS, Peer, has_peers
from kcf_ros.evaluation.crowds.detector import Detector
from kcf_ros.evaluation.crowds.everyone import follow_everyone, summarise_everyone

needs_peers = pytest.mark.skipif(not has_peers(), reason="the peers are in the trackers package")


@pytest.mark.parametrize(
    "contender",
    [Ours("fast", {}), *(pytest.param(Peer(name), marks=needs_peers) for name in PEERS)],
    ids=lambda each: each.name,
)
def test_boxes_are_unknown_until_detections_come_and_move_on_between_them(make_clip, contender):
    clip = make_clip()
    tracks, seconds = follow_everyone(clip, clip.frames(), contender, Detector(rate=3, delay=0.3))
    assert [len(rows) for rows in tracks[:3]] == [0, 0, 0] and len(seconds) == clip.length
    last = tracks[-1][tracks[-1][:, 1].argsort()]
    assert last[:, 1:] == pytest.approx(WALKERS[-1], abs=4) and last[0, 0] != last[1, 0]


def test_scores_are_averaged_switches_summed_and_times_averaged_geometrically():
    clips = {
        "a": {"hota": 0.2, "id_switches": 1, "mean_ms": 1},
        "b": {"hota": 0.6, "id_switches": 2, "mean_ms": 100},
    }
    summary = summarise_everyone(clips)
    assert [summary[key] for key in clips["a"]] == pytest.approx([0.4, 3, 10])
