"""Writing files without harm to the inputs or to earlier results."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from kcf_ros.cli.stopping import uninterrupted
from kcf_ros.evaluation.datasets.target import Target
from kcf_ros.media.earlier import keeping_earlier

Plots = Mapping[str, Callable[[Mapping[str, Any], Path], None]]


def refuse_to_overwrite(outputs: Iterable[Path], inputs: Iterable[Path | None]) -> None:
    """Raise ValueError if an output is an input, under any name or link."""
    existing = {_identity(output): output for output in outputs if output.exists()}
    for file in inputs if existing else ():
        if file is not None and file.exists() and _identity(file) in existing:
            output = existing[_identity(file)]
            raise ValueError(
                f"Writing {output} would overwrite the input {file}. Choose another name."
            )


def prepare_report_folder(folder: Path, targets: Sequence[Target]) -> None:
    """Make the folder now, so that a long run does not end with nowhere to write."""
    for target in targets:
        if isinstance(target.footage, list) and target.footage[0].parent == folder.resolve():
            raise ValueError(
                f"Plots in {folder} would become frames of {target.name}. Choose another folder."
            )
    folder.mkdir(parents=True, exist_ok=True)


def write_report(
    folder: Path, name: str, report: Mapping[str, Any], tables: str, plots: Plots
) -> None:
    """Write NAME.json, NAME.md and the plots."""
    files = [f"{name}.json", f"{name}.md", *plots]
    with uninterrupted(), keeping_earlier([folder / each for each in files], folder):
        (folder / files[0]).write_text(json.dumps(report, indent=1) + "\n", encoding="utf-8")
        (folder / files[1]).write_text(tables, encoding="utf-8", errors="replace")
        for file, plot in plots.items():
            plot(report, folder / file)
    print(f"Wrote {', '.join(files[:-1])} and {files[-1]} in {folder}", file=sys.stderr)


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino
