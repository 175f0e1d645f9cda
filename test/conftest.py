"""Settings for every test."""

import os
import sys
from importlib.machinery import PathFinder
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

TESTS = Path(__file__).resolve().parent
ROOT = TESTS.parent

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def has_extension(folder):
    return any(Path(folder, "kcf_ros", "native").glob("_loops*"))


def folder_under_test():
    """colcon runs pytest among the sources, but only the copy that it installs is built."""
    installed = PathFinder.find_spec("kcf_ros", [p for p in sys.path if Path(p).resolve() != ROOT])
    if installed and installed.origin and not has_extension(ROOT):
        folder = Path(installed.origin).parents[1]
        if has_extension(folder) and any(
            folder.is_relative_to(prefix)
            for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
        ):
            return folder
    return ROOT


# Not by pytest's `pythonpath`, which Humble's 6.2.5 lacks.
UNDER_TEST = folder_under_test()
sys.path[:0] = [str(UNDER_TEST), str(TESTS)]


def pytest_report_header():
    return f"kcf_ros: from {UNDER_TEST}"


def pytest_collection_modifyitems(items):
    """Parallel workers must agree on the tests' names, so a single process checks them too."""
    if unsteady := [item.nodeid for item in items if " at 0x" in item.nodeid]:
        raise pytest.UsageError(f"The name of {unsteady[0]} holds an address. Give it an id.")


@pytest.fixture(autouse=True)
def every_test_starts_on_the_same_instruction_set():
    """Some tests go through all sets, which would undo KCF_ROS_INSTRUCTION_SET for the rest."""
    from kcf_ros import native

    sets, before = ("sse2", "avx2", "avx512"), native.instruction_set()
    yield
    if before in sets:
        native.loops.limit_instruction_set(sets.index(before))


@pytest.fixture(scope="session", autouse=True)
def children_import_the_same_package(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(UNDER_TEST), prepend=os.pathsep)
        if UNDER_TEST != ROOT:
            # The sources must be found neither in the working folder, nor on a test's own path.
            folder = tmp_path_factory.mktemp("away_from_the_sources")
            (folder / "sitecustomize.py").write_text(
                f"import sys\nsys.path[:] = [each for each in sys.path if each != {str(ROOT)!r}]\n"
            )
            patch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
            patch.chdir(folder)
        yield
