"""The middleware in use, and the Fast DDS profiles that carry large frames."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from rclpy.utilities import get_rmw_implementation_identifier

from kcf_ros.pipeline.advice import Middleware

OLD_VARIABLE, NEW_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
HUMBLE, JAZZY = 3, 7  # rclpy's major versions
SHARED_MEMORY = Path("/dev/shm")
ROOM_NEEDED = 40 * 2**20  # the profile's segment, with its bookkeeping and ports
_OWN_VARIABLES = (OLD_VARIABLE, NEW_VARIABLE, "FASTDDS_BUILTIN_TRANSPORTS", "ROS2_EASY_MODE")
_OWN_FILES = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")


@cache
def rclpy_version() -> int:
    """Return rclpy's major version. The wheels set no ROS_DISTRO to tell the release by."""
    try:
        return int(metadata.version("rclpy").split(".")[0])
    except metadata.PackageNotFoundError:
        return JAZZY


def middleware() -> Middleware:
    """Return the middleware of this process."""
    profile = "{}={}".format(*shipped_profile(os.environ))
    return Middleware(get_rmw_implementation_identifier(), profile)


def discovery_is_local(environment: Mapping[str, str], version: int) -> bool:
    """Whether the release with this rclpy keeps to one computer. Each reads other variables."""
    if version <= JAZZY and environment.get("ROS_LOCALHOST_ONLY") == "1":
        return True
    wide = ("", "SUBNET", "SYSTEM_DEFAULT")  # ROS takes a value that it does not know as LOCALHOST
    return version > HUMBLE and environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE", "") not in wide


def shipped_profile(environment: Mapping[str, str]) -> tuple[str, Path]:
    """Return the variable that this release reads, and the profile that fits its discovery."""
    local = discovery_is_local(environment, rclpy_version())
    name = "fastdds_local.xml" if local else "fastdds.xml"
    folders = Path(__file__).parents
    places = [folders[2] / "config", *(each / "share/kcf_ros/config" for each in folders)]
    path = next((place / name for place in places if (place / name).is_file()), Path(name))
    return OLD_VARIABLE if rclpy_version() <= JAZZY else NEW_VARIABLE, path


def own_profile(environment: Mapping[str, str]) -> str:
    """Return the setting or file by which the user has chosen transports, or nothing."""
    variables = (f"{name}={environment[name]}" for name in _OWN_VARIABLES if environment.get(name))
    files = filter(os.path.exists, _OWN_FILES)
    return _own_environment_file(environment) or next(variables, "") or next(files, "")


def profile_variables(environment: Mapping[str, str]) -> dict[str, str]:
    """Return what to add to the environment to use the profile; nothing if the user has one."""
    variable, path = shipped_profile(environment)
    usable = path.is_file() and _has_room() and not own_profile(environment)
    return {variable: str(path)} if usable else {}


@contextmanager
def large_frame_profile() -> Iterator[None]:
    """Offer the profile to Fast DDS, which reads it when a process makes its first node."""
    variables = profile_variables(os.environ)
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]


def segment_bytes() -> int | None:
    """Return the shared memory that this process's publishers write to; None if they use none.

    A profile can set it in many ways, so this looks at the segments whose lock files are open.
    """
    sizes = []
    for descriptor in Path("/proc/self/fd").glob("*"):
        with suppress(OSError):
            if lock := re.fullmatch(r"(.*/fast(dds|rtps)_[0-9a-f]+)_el", os.readlink(descriptor)):
                sizes.append(os.path.getsize(lock[1]))
    return max(sizes, default=None)


def explain_small_segment() -> str:
    """Return why this process lacks the profile's segment, and the cure."""
    variable, path = shipped_profile(os.environ)
    if own := own_profile(os.environ):
        return f"Your {own} stays in force: give it a larger segment_size, as in {path}"
    if not _has_room():
        return f"{SHARED_MEMORY} has no room for more: give a container --ipc=host or --shm-size."
    return f"Start this process with {variable}={path}, or a copy with a larger segment_size."


def _own_environment_file(environment: Mapping[str, str]) -> str:
    """Fast DDS reads this file before the environment, and takes JSON that Python refuses."""
    path = environment.get("FASTDDS_ENVIRONMENT_FILE", "")
    try:
        text = Path(path).read_text(errors="replace")
    except OSError:  # Fast DDS goes on without it too
        return ""
    return next((f"{name} in {path}" for name in _OWN_VARIABLES if f'"{name}"' in text), "")


def _has_room() -> bool:
    return not SHARED_MEMORY.is_dir() or shutil.disk_usage(SHARED_MEMORY).free >= ROOM_NEEDED
