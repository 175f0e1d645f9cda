"""Reports as Markdown tables that also line up in a terminal."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from kcf_ros.evaluation.contenders import PEERS

# What Markdown would take for markup. An underscore inside a word is none.
_MARKUP = re.compile(r"[\\|*`<\[$~&]|(?<![^\W_])_|_(?![^\W_])")


def escape(text: str) -> str:
    """Return a name so that Markdown shows it as it is, on one line."""
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Return a titled table, with names on the left and figures aligned to the right."""
    lines = [[escape(cell) for cell in row] for row in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    padded = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in lines)
    return f"{escape(title)}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in padded)


def figure_table(
    title: str,
    subject: str,
    rows: Mapping[str, Mapping[str, Any]],
    columns: Mapping[str, tuple[str, str]],
) -> str:
    """Tabulate `rows`. `columns` maps a key to its heading and format; empty ones are left out."""
    keys = [key for key in columns if any(row.get(key) is not None for row in rows.values())]
    cells = [
        [name, *("" if row.get(key) is None else format(row[key], columns[key][1]) for key in keys)]
        for name, row in rows.items()
    ]
    return table(title, [subject, *(columns[key][0] for key in keys)], cells)


def accuracy_tables(report: Mapping[str, Any]) -> str:
    """Return the report of `evaluate`. The overall scores come last, where the eye lands."""
    trackers, targets = report["trackers"], report["targets"]
    tables = [_breakdown(trackers, "targets", "Target", {name: name for name in targets})]
    tags = [name for target in targets.values() for name in target["attributes"]]
    if tags:
        titles = {name: f"{name} ({tags.count(name)})" for name in sorted(tags)}
        tables.append(_breakdown(trackers, "attributes", "Attribute (targets)", titles))
    tables += [
        _thresholds(name, scores["confidence"])
        for name, scores in trackers.items()
        if scores["confidence"]
    ]
    overall = {
        name: {
            **scores,
            **(scores["confidence"] or {}),
            "f": (scores.get("long_term") or {}).get("f"),
        }
        for name, scores in trackers.items()
    }
    columns = {
        "precision": ("Precision", ".3f"),
        "auc": ("AUC", ".3f"),
        "agreement": (f"Within 5 px of {report['reference']}", ".3f"),
        "f": ("Long-term F", ".3f"),
        "roc_auc": ("Confidence ROC AUC", ".3f"),
        "sure_misses": ("Sure misses", ".1%"),
        "mean_ms": ("ms", ".2f"),
    }
    title = f"Overall: {count(len(targets), 'target')}, {report['played']}"
    return "\n".join([*tables, figure_table(title, "Tracker", overall, columns)])


def count(number: int, noun: str) -> str:
    """Return "1 target" or "2 targets"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _breakdown(
    trackers: Mapping[str, Any], part: str, subject: str, titles: Mapping[str, str]
) -> str:
    cell = "{precision:.3f} / {auc:.3f}"
    rows = [
        [title, *(cell.format(**scores[part][name]) for scores in trackers.values())]
        for name, title in titles.items()
    ]
    return table(f"Precision at 20 px / success AUC, over {part}", [subject, *trackers], rows)


def _thresholds(name: str, confidence: Mapping[str, Any]) -> str:
    rows = {f"{row['threshold']:.1f}": row for row in confidence["thresholds"]}
    columns = {
        "kept": ("Frames kept", ".1%"),
        "kept_on_target": ("Of those, on target", ".1%"),
        "on_target_kept": ("On-target frames kept", ".1%"),
        "off_target_dropped": ("Off-target frames dropped", ".1%"),
    }
    return figure_table(f"Confidence of {name}", "At least", rows, columns)


def machine_line(machine: Mapping[str, Any]) -> str:
    """Return what a benchmark ran on."""
    words = (
        "{processor} ({architecture}, {cores} cores), instruction set {instruction_set}; "
        "Python {python}, NumPy {numpy}, OpenCV {opencv}"
    ).format(**machine)
    return escape(words) + "\n"


def speed_tables(report: Mapping[str, Any]) -> str:
    """Return the report of `benchmark`."""
    rows = {name: {**row, **row["speed_over"]} for name, row in report["trackers"].items()}
    columns = {
        "mean_ms": ("Mean ms", ".3f"),
        "median_ms": ("Median", ".3f"),
        "p99_ms": ("p99", ".3f"),
        "p99_over_median": ("p99 / median", ".1f"),
        "worst_p99_over_median": ("Worst", ".1f"),
        "start_over_mean": ("Start / mean", ".1f"),
        **{peer: (f"x {peer}", ".2f") for peer in PEERS},
        "precision": ("Precision", ".3f"),
        "auc": ("AUC", ".3f"),
    }
    targets = count(len(report["targets"]), "target")
    title = f"Time per update on one thread, geometric mean of {targets}"
    tables = [machine_line(report["machine"]), figure_table(title, "Tracker", rows, columns)]
    if "growth" in report:
        columns = {
            "usual_ms": ("640 x 480, ms", ".3f"),
            "4k_frame": ("4K frame, times that", ".2f"),
            "large_box": ("Tenfold box, times that", ".2f"),
            "held_mb": ("Memory held, MB", ".2f"),
        }
        tables.append(figure_table("Growth", "Tracker", report["growth"], columns))
    if "threads" in report:
        columns = {
            "one_thread": ("One tracker", ".0f"),
            "two_threads": ("Two on two threads", ".0f"),
            "gain": ("Gain", ".2f"),
        }
        tables.append(figure_table("Updates per second", "Tracker", report["threads"], columns))
    if "breakdown" in report:
        steps = ("HOG", "Transforms", "Sampling", "Colour", "Rest", "Total")
        columns = {step.lower(): (step, ".0f") for step in steps}
        columns["over_floor"] = ("Total / (HOG + transforms)", ".1f")
        tables.append(
            figure_table("Microseconds per update", "Tracker", report["breakdown"], columns)
        )
    return "\n".join(tables)
