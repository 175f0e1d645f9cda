"""Trackers as they are named on the command line."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from kcf_ros import TrackerKCF
from kcf_ros.evaluation.contenders import PEERS, Contender, Ours, Peer, peer_factory
from kcf_ros.pipeline.parameter_file import read_tracker_settings
from kcf_ros.tracking.declarations import suggestion
from kcf_ros.tracking.matching import READING
from kcf_ros.tracking.settings import PRESETS

_log = logging.getLogger(__name__)


def parse_contenders(specifications: Sequence[str]) -> list[Contender]:
    """Return the trackers named, or raise ValueError. "opencv" is each peer that is installed."""
    contenders: list[Contender] = []
    for specification in specifications:
        name = specification.lower().replace("-", "_")
        if name == "opencv":
            contenders += _installed_peers()
        elif name in PEERS:
            peer_factory(name)
            contenders.append(Peer(name))
        else:
            contenders.append(parse_ours(specification, [*PEERS, "opencv"]))
    return list({contender.name: contender for contender in contenders}.values())


def parse_ours(specification: str, peers: Iterable[str] = ()) -> Ours:
    """Read "PRESET" or "FILE.yaml", either with ":name=value,name=value" after it."""
    match = re.fullmatch(r"(.*?\.ya?ml|[^:]*)(?::(.*))?", specification, re.IGNORECASE | re.DOTALL)
    assert match is not None  # The second alternative takes any text.
    base = match[1]
    if base.lower().endswith((".yaml", ".yml")):
        keywords = read_tracker_settings(Path(base).expanduser())
        if unused := [name for name in READING if keywords.pop(name, None)]:
            names = ", ".join(unused).replace("_", ".")
            _log.warning("%s: a dataset's detections are taken without %s.", base, names)
    elif base.lower().replace("-", "_") in PRESETS:
        keywords = {"preset": base}
    elif Path(base).is_dir():
        raise ValueError(
            f"{base!r} is a folder, not a tracker. The dataset comes before the options, "
            "and a folder of results goes with --results."
        )
    else:
        known = [*PRESETS, *peers]
        raise ValueError(
            f"There is no tracker {base!r}.{suggestion(base, known)} "
            f"The choices are {', '.join(known)}, or a .yaml file."
        )
    keywords |= parse_overrides(match[2].split(",") if match[2] else [])
    TrackerKCF.create(**keywords)  # Refuses a bad setting before any work is done.
    return Ours(specification, keywords)


def parse_overrides(pairs: Sequence[str]) -> dict[str, str]:
    """Return the settings in some "name=value" texts; ROS's "name:=value" will do too."""
    overrides = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not equals:
            raise ValueError(f"A setting is written name=value, not {pair!r}.")
        overrides[name.strip(" :")] = value.strip()
    return overrides


def _installed_peers() -> list[Peer]:
    peers = []
    for name in PEERS:
        try:
            peer_factory(name)
            peers.append(Peer(name))
        except ValueError as error:
            _log.warning("%s", error)
    return peers
