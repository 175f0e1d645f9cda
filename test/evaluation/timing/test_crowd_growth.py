from kcf_ros.evaluation.contenders import Ours
from kcf_ros.evaluation.reports.crowd_tables import crowd_speed_tables
from kcf_ros.evaluation.timing import crowds
from kcf_ros.evaluation.timing.machine import describe_machine


def test_more_targets_take_more_memory_and_the_table_says_how_much(monkeypatch):
    for name, value in {"_FEW": 2, "_MANY": 20, "_FRAMES": 22, "_ROUNDS": 1}.items():
        monkeypatch.setattr(crowds, name, value)
    growth = crowds.measure_crowd_growth([Ours("fast", {})])
    assert 1.5 < growth["fast"]["memory"] < 15 and growth["fast"]["few_ms"] > 0
    report = {"machine": describe_machine(), "clips": [], "trackers": {}, "growth": growth}
    assert f"{growth['fast']['mb_per_target']:.3f}" in crowd_speed_tables(report)
