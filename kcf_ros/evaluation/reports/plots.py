"""Reports as pictures. They are drawn without pyplot, so they need no screen."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from kcf_ros.evaluation.contenders import PEERS
from kcf_ros.evaluation.reports.tables import count
from kcf_ros.evaluation.scoring.metrics import PRECISION_THRESHOLDS, SUCCESS_THRESHOLDS

Report = Mapping[str, Any]


def plot_precision(report: Report, path: Path) -> None:
    """Draw the share of frames within each distance, with the score at 20 px in the legend."""
    with _figure(path) as (axes,):
        _curves(axes, report, PRECISION_THRESHOLDS, "precision_curve", "precision")
        axes.axvline(20, color="0.6", linewidth=0.8, zorder=1)
        axes.set(xlabel="Centre error threshold (px)", ylabel="Precision")


def plot_success(report: Report, path: Path) -> None:
    """Draw the share of frames above each overlap, with the AUC in the legend."""
    with _figure(path) as (axes,):
        _curves(axes, report, SUCCESS_THRESHOLDS, "success_curve", "auc")
        axes.set(xlabel="Overlap threshold", ylabel="Success rate")


def plot_reliability(report: Report, path: Path) -> None:
    """Draw how often the box is on the target at each confidence."""
    titles = {"on_target": "Overlap above 0.5", "overlapping": "Any overlap"}
    with _figure(path, panels=2) as panels:
        for axes, (key, title) in zip(panels, titles.items(), strict=True):
            axes.plot([0, 1], [0, 1], color="0.6", linewidth=0.8)
            lines = {}
            for index, (name, scores) in enumerate(report["trackers"].items()):
                if scores["confidence"]:
                    bins = scores["confidence"]["reliability"]
                    x, y, frames = ([b[k] for b in bins] for k in ("confidence", key, "frames"))
                    (lines[name],) = axes.plot(x, y, **_style(index))
                    areas = [6 + 300 * number / sum(frames) for number in frames]
                    axes.scatter(x, y, areas, color=lines[name].get_color(), clip_on=False)
            axes.set(xlim=(0, 1), ylim=(0, 1.04), title=title, ylabel="Share of frames")
            axes.set_xlabel("Confidence (a dot's area shows its frames)")
        _legend(panels[-1], lines)


def plot_speed(report: Report, path: Path) -> None:
    """Draw each tracker's accuracy against its updates per second."""
    trackers = report["trackers"].items()
    points = {name: (1000 / row["mean_ms"], row["auc"]) for name, row in trackers if row["mean_ms"]}
    with _figure(path) as (axes,):
        for name, point in points.items():
            marker, colour = ("s", "0.45") if name in PEERS else ("o", "C0")
            axes.plot(*point, marker, color=colour, markersize=8)
        rates = [rate for rate, _ in points.values()] or [1]
        axes.set_xscale("log")
        axes.set_xticks([step * 10.0**power for power in range(-2, 6) for step in (1, 3)])
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
        axes.set_xlim(min(rates) / 2, max(rates) * 6)
        axes.margins(y=0.15)
        _label_points(axes, points)
        axes.set(xlabel="Updates per second, on one thread", ylabel="Success AUC")
        axes.set_title(
            _plain(f"{count(len(report['targets']), 'target')}, {report['machine']['processor']}")
        )


@contextmanager
def _figure(path: Path, panels: int = 1) -> Iterator[Any]:
    try:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ValueError("The plots need matplotlib: pip install matplotlib") from error
    figure = Figure(figsize=(2.2 + 3.8 * panels, 4.2), dpi=130)
    FigureCanvasAgg(figure)
    row = figure.subplots(1, panels, squeeze=False)[0]
    for axes in row:
        axes.grid(color="0.92")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield row
        figure.savefig(path, bbox_inches="tight")


def _curves(axes: Any, report: Report, thresholds: Any, curve: str, score: str) -> None:
    ranked = sorted(enumerate(report["trackers"].items()), key=lambda entry: -entry[1][1][score])
    lines = {
        f"{name} [{scores[score]:.3f}]": axes.plot(thresholds, scores[curve], **_style(index))[0]
        for index, (name, scores) in ranked
    }
    title = f"{count(len(report['targets']), 'target')}, {report['played']}"
    axes.set(xlim=(0, thresholds[-1]), ylim=(0, 1.005), title=title)
    _legend(axes, lines)


def _label_points(axes: Any, points: Mapping[str, tuple[float, float]]) -> None:
    """Put each name on the first side of its point where it covers no other."""
    sides = [(7, 0, "left", "center"), (-7, 0, "right", "center")]
    sides += [(0, 7, "center", "bottom"), (0, -7, "center", "top")]
    renderer = axes.figure.canvas.get_renderer()
    axes.figure.canvas.draw()
    taken = [marker.get_window_extent(renderer) for marker in axes.lines]
    # Rightmost first, so that two points that touch each get the name on their own side.
    for name, point in sorted(points.items(), key=lambda entry: -entry[1][0]):
        label = axes.annotate(_plain(name), point, (0, 0), textcoords="offset points")
        for x, y, horizontal, vertical in sides:
            label.set(position=(x, y), ha=horizontal, va=vertical)
            if not label.get_window_extent(renderer).count_overlaps(taken):
                break
        taken.append(label.get_window_extent(renderer))


def _style(index: int) -> dict[str, Any]:
    """A tracker looks the same in every plot, and unlike the others in grey print too."""
    return {"color": f"C{index % 10}", "linestyle": ("-", "--", "-.")[index % 3], "linewidth": 1.8}


def _legend(axes: Any, lines: Mapping[str, Any]) -> None:
    # The space keeps matplotlib from hiding a name that starts with an underscore.
    names = [" " + _plain(name) for name in lines]
    axes.legend(lines.values(), names, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)


def _plain(text: str) -> str:
    """Keep matplotlib from reading a name as mathematics."""
    return text.replace("$", r"\$")
