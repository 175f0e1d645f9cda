"""The reports on MOTChallenge's folders, as Markdown tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from kcf_ros.evaluation.reports.tables import count, figure_table, machine_line, table

Report = Mapping[str, Any]


def everyone_tables(report: Report) -> str:
    """Return the scores for following everyone."""
    columns = {
        "hota": ("HOTA", ".3f"),
        "detection": ("DetA", ".3f"),
        "association": ("AssA", ".3f"),
        "idf1": ("IDF1", ".3f"),
        "id_switches": ("Id switches", "d"),
        "mean_ms": ("ms", ".2f"),
    }
    title = f"Overall: {count(len(report['clips']), 'clip')}, {report['played']}"
    by_clip = _by_clip(report, "HOTA / IDF1", "{hota:.3f} / {idf1:.3f}")
    return "\n".join([by_clip, figure_table(title, "Tracker", report["trackers"], columns)])


def people_tables(report: Report) -> str:
    """Return the scores for following one person at a time."""
    columns = {
        "people": ("People", "d"),
        "precision": ("Precision", ".3f"),
        "recall": ("Recall", ".3f"),
        "f": ("F", ".3f"),
        "on_stranger": ("On a stranger", ".1%"),
    }
    title = f"One person at a time: {count(len(report['clips']), 'clip')}, {report['played']}"
    by_clip = _by_clip(report, "F / boxes on a stranger", "{f:.3f} / {on_stranger:.1%}")
    return "\n".join([by_clip, figure_table(title, "Tracker", report["trackers"], columns)])


def crowd_speed_tables(report: Report) -> str:
    """Return the times for many targets."""
    columns = {
        "mean_ms": ("Mean ms", ".3f"),
        "median_ms": ("Median", ".3f"),
        "landing_over_median": ("Detections land / median", ".1f"),
        "worst_landing_over_median": ("Worst clip", ".1f"),
        "speed_over_botsort": ("x botsort", ".2f"),
    }
    title = (
        f"Time per frame on one thread, geometric mean of {count(len(report['clips']), 'clip')}. "
        "Ours are behind the slow detector, and the peers get every frame's detections"
    )
    tables = [
        machine_line(report["machine"]),
        figure_table(title, "Tracker", report["trackers"], columns),
    ]
    if "growth" in report:
        columns = {
            "few_ms": ("20 targets, ms", ".2f"),
            "time": ("200, times that", ".1f"),
            "memory": ("Their memory, times that", ".1f"),
            "mb_per_target": ("MB a target", ".3f"),
        }
        tables.append(figure_table("Growth", "Tracker", report["growth"], columns))
    return "\n".join(tables)


def _by_clip(report: Report, title: str, cell: str) -> str:
    trackers = report["trackers"]
    rows = [
        [
            clip,
            *(
                cell.format(**each["clips"][clip]) if clip in each["clips"] else ""
                for each in trackers.values()
            ),
        ]
        for clip in report["clips"]
    ]
    return table(f"{title}, over clips", ["Clip", *trackers], rows)
