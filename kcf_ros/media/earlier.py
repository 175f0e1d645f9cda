"""New results take the usual names, and the earlier ones move aside."""

from __future__ import annotations

import fcntl
import logging
import os
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_MARK = ".earlier-"
_LONGEST_WAIT = 5.0

_log = logging.getLogger(__name__)
_held: set[Path] = set()


@contextmanager
def keeping_earlier(files: Iterable[Path], within: Path | None = None) -> Iterator[None]:
    """Move aside those of the files that hold anything. Begin the new ones inside the block.

    One call's files share a number: `a.csv` becomes `a.earlier-1.csv`. With `within`, the number
    goes on the name just below that folder: `boxes/kcf/a.txt` becomes `boxes.earlier-1/kcf/a.txt`.
    """
    # A pipe or a device holds no result.
    files = [file for file in files if file.is_file() or not file.exists()]
    if within is None:
        files = [file.resolve() for file in files]  # A link goes on pointing at the newest.
    tops = {file: within / file.relative_to(within).parts[0] if within else file for file in files}
    with ExitStack() as stack:
        for folder in sorted({top.parent.resolve() for top in tops.values()} - _held):
            stack.enter_context(_taking_turns(folder))
        if earlier := [file for file in tops if file.is_file() and file.stat().st_size]:
            number = 1 + max(map(_last_number, set(tops.values())))
            kept = {tops[file]: _numbered(tops[file], number) for file in earlier}
            for file in earlier:
                place = kept[tops[file]] / file.relative_to(tops[file])
                place.parent.mkdir(parents=True, exist_ok=True)
                file.rename(place)
            _log.warning("Kept earlier results as %s", ", ".join(p.name for p in kept.values()))
        yield


def _numbered(path: Path, number: int) -> Path:
    return path.with_name(f"{path.stem}{_MARK}{number}{path.suffix}")


def _last_number(path: Path) -> int:
    name = re.compile(rf"{re.escape(path.stem + _MARK)}(\d+){re.escape(path.suffix)}", re.I)
    matches = map(name.fullmatch, os.listdir(path.parent))
    return max((int(match[1]) for match in matches if match), default=0)


@contextmanager
def _taking_turns(folder: Path) -> Iterator[None]:
    """Two runs that start together would otherwise both find a name free."""
    folder.mkdir(parents=True, exist_ok=True)
    descriptor, deadline = os.open(folder, os.O_RDONLY), time.monotonic() + _LONGEST_WAIT
    _held.add(folder)
    try:
        with suppress(OSError):  # Some network file systems lock no folders.
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.01)
        yield
    finally:
        _held.remove(folder)
        os.close(descriptor)
