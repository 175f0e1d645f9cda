import json
from importlib.util import find_spec
from pathlib import Path

import pytest
from crowd_clips import mot_text, save_clip

from kcf_ros.evaluation.crowds.contenders import PEERS, has_peers

HAS_TRACKEVAL = bool(find_spec("trackeval"))
needs_trackeval = pytest.mark.skipif(not HAS_TRACKEVAL, reason="HOTA needs trackeval")
needs_peers = pytest.mark.skipif(not has_peers(), reason="the peers are in the trackers package")


@pytest.fixture(autouse=True)
def _dataset(_in_a_scratch_folder):
    save_clip(Path("set/both"))
    save_clip(Path("set/half"), detections=mot_text(["0.9"]))


def report(outcome, name):
    assert outcome.status == 0, outcome.errors
    assert outcome.output == Path(f"out/{name}.md").read_text("utf-8")
    assert f"Wrote {name}.json and {name}.md in out" in outcome.errors
    return json.loads(Path(f"out/{name}.json").read_text())


@needs_trackeval
def test_everyone_is_scored_on_each_clip_beside_any_peers(command):
    outcome = command("evaluate", "set", "-j", 1, "-o", "out")
    trackers = report(outcome, "everyone")["trackers"]
    assert list(trackers) == ["fast", *(PEERS if has_peers() else ())]
    for scores in trackers.values():
        idf1 = {name: clip["idf1"] for name, clip in scores["clips"].items()}
        assert idf1 == pytest.approx({"both": 1, "half": 2 / 3}, abs=0.06)
        assert scores["id_switches"] == 0 and f"{scores['hota']:.3f}" in outcome.output


@needs_trackeval
def test_the_frames_before_a_late_detector_s_boxes_are_misses(command):
    options = ("-t", "fast", "--detector-rate", 5, "--detector-delay", 1.2, "-o", "out")
    scores = report(command("evaluate", "set", "--exclude", "half", *options), "everyone")
    assert (scores["played"], scores["clips"]) == ("detector at 5 Hz, 1.2 s late", ["both"])
    assert 0.5 < scores["trackers"]["fast"]["idf1"] <= 2 / 3 + 1e-9


@needs_trackeval
@pytest.mark.parametrize(
    ("detections", "cause"),
    [("1,-1,100,5,20,20,0.9\n", "no box of det.txt is on a label"), (mot_text(["0.2"]), "is 0.2")],
    ids=["elsewhere", "unsure"],
)
def test_a_score_of_zero_comes_with_its_cause(command, caplog, detections, cause):
    clip = save_clip(Path("none"), detections=detections)
    assert command("evaluate", clip, "-t", "fast", "-j", 1).status == 0
    assert "fast found nobody in none" in caplog.text and cause in caplog.text


def test_one_person_at_a_time_needs_no_extra(command):
    outcome = command("evaluate", "set", "--one-person", "--detector-rate", 3, "-j", 1, "-o", "out")
    scores = report(outcome, "one_person")["trackers"]["robust"]
    assert (scores["people"], scores["on_stranger"]) == (3, 0) and scores["f"] > 0.9
    assert "On a stranger" in outcome.output


@pytest.mark.parametrize("peer", [None, pytest.param("botsort", marks=needs_peers)])
def test_benchmark_times_a_crowd(command, peer):
    names = ["fast", *filter(None, [peer])]
    outcome = command("benchmark", "set/both", "-t", *names, "--frames", 12, "-o", "out")
    times = report(outcome, "crowd_speed")["trackers"]
    assert list(times) == names and times["fast"]["landing_over_median"] > 0
    if peer:
        ratio = times[peer]["mean_ms"] / times["fast"]["mean_ms"]
        assert times["fast"]["speed_over_botsort"] == pytest.approx(ratio)
        assert times[peer]["landing_over_median"] is None


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("evaluate set --reverse", "played as recorded"),
        ("evaluate set --detector-rate 0", "Add --one-person"),
        ("evaluate set --targets bath", "Did you mean 'both'"),
        ("evaluate set --exclude both,half", "is excluded"),
        ("evaluate scene --one-person", "need MOTChallenge's folders"),
        ("benchmark set --threads", "not a crowd"),
        pytest.param(
            "evaluate set",
            "[mot]",
            marks=pytest.mark.skipif(HAS_TRACKEVAL, reason="it has trackeval"),
        ),
        pytest.param(
            "benchmark set -t ByteTrack",
            "pip install trackers",
            marks=pytest.mark.skipif(has_peers(), reason="it has the peers"),
        ),
    ],
)
def test_options_that_do_not_fit_are_refused(command, arguments, cause):
    outcome = command(*arguments.split())
    assert outcome.status == 1 and cause in outcome.errors
