"""The Fast DDS profiles that carry large frames, and the environment that selects them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path

OLD_VARIABLE, NEW_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
HUMBLE, JAZZY = 3, 7  # rclpy's major versions
_OWN_VARIABLES = (OLD_VARIABLE, NEW_VARIABLE, "FASTDDS_BUILTIN_TRANSPORTS")
_OWN_FILES = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")


@cache
def rclpy_version() -> int:
    """Return rclpy's major version. The wheels set no ROS_DISTRO to tell the release by."""
    try:
        return int(metadata.version("rclpy").split(".")[0])
    except metadata.PackageNotFoundError:
        return JAZZY


def shipped_profile(environment: Mapping[str, str]) -> tuple[str, Path]:
    """Return the variable that this release reads, and the profile that fits its discovery."""
    local = environment.get("ROS_LOCALHOST_ONLY") == "1" or (
        environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE") in ("LOCALHOST", "OFF")
    )
    name = "fastdds_local.xml" if local else "fastdds.xml"
    folders = Path(__file__).parents
    places = [folders[2] / "config", *(each / "share/kcf_ros/config" for each in folders)]
    path = next((place / name for place in places if (place / name).is_file()), Path(name))
    return OLD_VARIABLE if rclpy_version() <= JAZZY else NEW_VARIABLE, path


def profile_variables(environment: Mapping[str, str]) -> dict[str, str]:
    """Return what to add to the environment to use the profile; nothing if the user has one."""
    if any(map(environment.get, _OWN_VARIABLES)) or any(Path(each).exists() for each in _OWN_FILES):
        return {}
    variable, path = shipped_profile(environment)
    return {variable: str(path)}
