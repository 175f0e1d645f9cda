"""Prints config/tracker.yaml from the declarations of the parameters."""

from __future__ import annotations

import textwrap

import yaml

from kcf_ros.pipeline.configuration import Configuration
from kcf_ros.pipeline.options import AUTO, OPTIONS, PRESET
from kcf_ros.tracking.declarations import Setting
from kcf_ros.tracking.settings import DEFAULT_PRESET, SETTINGS

_HEAD = """\
# Parameters of the kcf_tracker node. `kcf-ros track` takes this file too.
# Copy it, and name your copy with params_file:=. `make config` writes the original.
# Every value can also be changed while the node runs, with `ros2 param set`.
/**:
  ros__parameters:"""

# In the order of their table in docs/follow.md.
_FIRST = (
    "detections.classes",
    "target_height",
    "fixed_frame",
    "field_of_view",
    "follow.choose",
    "target_images",
    "max_targets",
)

_FIRST_HEAD = """
    # ---- What most robots set; docs/follow.md explains these."""

_OTHERS_HEAD = """
    # ---- The node's other parameters."""

_TRACKER_HEAD = f"""
    # ---- The tracker's settings follow the preset. These are the values of `{DEFAULT_PRESET}`.
    # To fix one whatever the preset, remove the `# ` before its name."""


def render() -> str:
    """Return the text of the file."""
    values = {**Configuration().values, PRESET.name: AUTO}
    live = {each.name: _entry(each, values[each.name], "") for each in (PRESET, *OPTIONS)}
    first = [live.pop(name) for name in _FIRST]
    following = [_entry(setting, values[setting.name], "# ") for setting in SETTINGS]
    parts = [_HEAD, _FIRST_HEAD, *first, _OTHERS_HEAD, *live.values(), _TRACKER_HEAD, *following]
    return "\n".join(parts) + "\n"


def _entry(setting: Setting, value: object, prefix: str) -> str:
    comment = f"{setting.description} {setting.allowed[0].upper()}{setting.allowed[1:]}."
    lines = textwrap.wrap(comment, 100, initial_indent="    # ", subsequent_indent="    # ")
    return "\n".join(["", *lines, f"    {prefix}{yaml.safe_dump({setting.name: value}).strip()}"])


if __name__ == "__main__":
    print(render(), end="")
