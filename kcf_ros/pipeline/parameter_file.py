"""ROS parameter files, read as people save them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from kcf_ros.media.text import read_text
from kcf_ros.pipeline.configuration import Configuration, belongs_to_ros
from kcf_ros.pipeline.options import PARAMETERS

NODE_NAME = "kcf_tracker"
MAX_ENTRIES = 100_000  # YAML aliases can make a small file unfold without end
_SECTION = "ros__parameters"


class OtherNodesError(ValueError):
    """The file is sound, but all of it is for other nodes."""


def read_tracker_settings(path: str | Path, many: bool = False) -> dict[str, Any]:
    """Return the file's keywords for the tracker of one target or of many, or raise ValueError."""
    sections = _read_sections(path)
    # With no node to match, a file for a single node is meant, whatever its name.
    values = next(iter(sections.values())) if len(sections) == 1 else read_parameters(path)
    try:
        given = {name: value for name, value in values.items() if not belongs_to_ros(name)}
        configuration = Configuration().updated(given)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    limit = configuration.options.max_targets  # 1 chooses the other tracker, and is no limit
    return configuration.tracker_keywords | ({"max_targets": limit} if many and limit > 1 else {})


def read_parameters(path: str | Path, node: str = f"/{NODE_NAME}") -> dict[str, Any]:
    """Return the file's values for the fully named `node`, by dotted name, or raise ValueError.

    Unlike in ROS itself, a section keyed by the bare node name also holds under a namespace.
    """
    sections = _read_sections(path)
    matching = [key for key in sections if _matches(key, node)]
    if not matching:
        raise OtherNodesError(
            f"{path} has parameters for {', '.join(sections)}, but none for {node}. "
            "Key them by /** to fit any name and namespace."
        )
    values: dict[str, Any] = {}
    for key in sorted(matching, key=lambda key: (key == node, "*" not in key)):
        values.update(sections[key])
    return values


def take_parameter_files(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """Split a command line into its parameter files and the rest.

    The node reads the files itself, because ROS passes over a section in silence, or stops with
    a traceback.
    """
    files, others = [], list(arguments)
    while "--params-file" in others[:-1]:
        index = others.index("--params-file")
        files.append(others[index + 1])
        del others[index : index + 2]
    return files, others


def _matches(key: str, node: str) -> bool:
    wildcards = {"**": r"(/\w+)*", "*": r"/\w+"}
    parts = key.split("/")[1:]
    pattern = "".join(wildcards.get(part) or f"/{re.escape(part)}" for part in parts)
    return bool(re.fullmatch(pattern, node)) or parts == node.split("/")[-1:]


def _read_sections(path: str | Path) -> dict[str, dict[str, Any]]:
    """Return each section's values by dotted name, keyed by its node, such as `/**`."""
    sections: dict[str, dict[str, Any]] = {}
    try:
        # Every value stays text, so that a class named `no` or `007` keeps its name.
        document = yaml.load(_read_yaml_text(path), yaml.BaseLoader)
        if document is None:
            raise ValueError(f"{path} is empty. It needs '/**:', and '{_SECTION}:' below that.")
        for count, (keys, value) in enumerate(_leaves(document)):
            if count > MAX_ENTRIES:
                raise ValueError(f"{path} is past the limit of {MAX_ENTRIES} entries.")
            if _SECTION not in keys:
                raise ValueError(
                    f"{path}: {'.'.join(keys) or 'the content'} is not under {_SECTION}, which "
                    f"has two underscores. Start with the line '/**:', indent '{_SECTION}:' below "
                    "it, and the values further."
                )
            split = keys.index(_SECTION)
            node = "/" + "/".join(key.strip("/") for key in keys[:split] if key != "/")
            name = ".".join(keys[split + 1 :])
            if value and not name:
                raise ValueError(f"{path}: {_SECTION} must hold lines of 'name: value'.")
            if isinstance(value, list) and not all(isinstance(item, str) for item in value):
                raise ValueError(f"{path}: {name} is a list with more than plain values in it.")
            section = sections.setdefault(node, {})
            if name and (value or name in PARAMETERS):  # a group may be left with no lines
                section[name] = None if value in ("~", "null") else value
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        cure = " Indent with spaces, not tabs." if "'\\t'" in str(error.problem) else ""
        raise ValueError(f"{path}, line {line}: not valid YAML: {error.problem}.{cure}") from None
    except yaml.YAMLError as error:
        raise ValueError(f"{path} is not valid YAML: {error}") from None
    except RecursionError:
        raise ValueError(f"{path} is nested too deeply.") from None
    return sections


def _read_yaml_text(path: str | Path) -> str:
    text = read_text(path, errors="replace")  # so that a comment may be in any code page
    # Text from a web page brings spaces that look plain, and that YAML takes for letters.
    text = re.sub("[\u00a0\u2000-\u200a\u202f\u3000]", " ", text)
    for number, line in enumerate(text.split("\n"), 1):
        if "\ufffd" in line.partition("#")[0]:
            raise ValueError(f"{path}, line {number}: not UTF-8 text. Save the file as UTF-8.")
    # PyYAML refuses tabs after a line's first word, which YAML allows and ROS takes.
    return re.sub(r"(?<=\S)[ \t]+", lambda blanks: blanks[0].replace("\t", " "), text)


def _leaves(value: Any, keys: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(value, dict) and value:
        for key, child in value.items():
            yield from _leaves(child, (*keys, key))
    else:
        yield keys, value
