"""Launch arguments, which a file shares with every file that includes it."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterable

from kcf_ros.tracking.declarations import suggestion

NEARLY = 0.88  # about one letter in a name; a parent's `use_namespace` is further from ours
_LAUNCHS_OWN = {
    *("ros_namespace", "ros_remaps", "global_params", "emulate_tty"),
    *("launch-prefix", "launch-prefix-filter", "sigterm_timeout", "sigkill_timeout"),
}


def namespace_to_add(given: str, pushed: str) -> str:
    """Return `given`, or nothing if a parent that has the same argument has pushed it already."""
    return "" if f"/{given.strip('/')}/" in f"/{pushed.strip('/')}/" else given


def explain_unknown(given: Iterable[str], known: Collection[str], included: bool) -> list[str]:
    """Return a warning for each stray argument. In an included file, most are the parent's."""
    return [
        f"kcf_ros has no launch argument {name!r}, and ignores it.{suggestion(name, known)}"
        for name in given
        if name not in known
        and name not in _LAUNCHS_OWN
        and (not included or difflib.get_close_matches(name.lower(), known, cutoff=NEARLY))
    ]
