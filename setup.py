"""Builds the package for pip and for colcon."""

import os
import subprocess
import sys
from glob import glob
from pathlib import Path

from setuptools import Extension, find_packages, setup

PACKAGE = "kcf_ros"

try:
    from pybind11 import get_include

    INCLUDES = [get_include()]
except ImportError:  # rosdep's pybind11 is only headers, on the compiler's own path.
    INCLUDES = []

# Optional: without a compiler the NumPy twins run. With contraction off, a gradient on the edge
# between two orientations gets the same one on every processor.
LOOPS = Extension(
    f"{PACKAGE}.native._loops",
    sources=[f"{PACKAGE}/native/src/module.cpp"],
    depends=sorted(glob(f"{PACKAGE}/native/src/*.hpp")),
    include_dirs=INCLUDES,
    extra_compile_args=Path(PACKAGE, "native/src/flags.txt").read_text().split(),
    language="c++",
    optional=True,
)

# Prints the NumPy and OpenCV requirements that leave this Python's own copies in place. pip does
# not see apt's OpenCV, would lay one OpenCV wheel over another, and would upgrade apt's NumPy to
# suit the newest SciPy, which breaks cv_bridge.
KEEP_WHAT_IS_INSTALLED = """
from importlib import metadata, util
installed = {}
for package in metadata.distributions():
    installed.setdefault(str(package.metadata["Name"]).lower().replace("_", "-"), package)
wheels = [name for name in installed if name.startswith(("opencv-python", "opencv-contrib-python"))]
numpy = installed.get("numpy")
from_system = numpy is not None and numpy.read_text("RECORD") is None
print(f"numpy=={numpy.version}" if from_system else "numpy")
print(wheels[0] if wheels else "" if util.find_spec("cv2") else "opencv-python-headless")
"""


def numpy_and_opencv() -> list[str]:
    """Ask the installing Python, outside pip's build isolation, which hides its packages."""
    hidden = ("PYTHONPATH", "PYTHONNOUSERSITE")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    command = [sys.executable, "-c", KEEP_WHAT_IS_INSTALLED]
    return subprocess.check_output(command, env=environment, text=True).split()


ROS_MESSAGES = ("sensor-msgs", "visualization-msgs", "diagnostic-msgs", "std-srvs", "nav-msgs")

setup(
    name=PACKAGE,
    version="0.1.0",
    description="A fast visual object tracker for robots, on the Kernelized Correlation Filter",
    maintainer="kcf_ros maintainers",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={PACKAGE: ["py.typed", "tracking/weights.json"]},
    ext_modules=[LOOPS],
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/launch", glob("launch/*.py")),
        (f"share/{PACKAGE}/config", glob("config/*")),
    ],
    install_requires=[
        *numpy_and_opencv(),
        *("scipy", "PyYAML", "Pillow", "tqdm", "matplotlib"),
        "av>=17",  # Not in package.xml: rosdep has no key for it.
    ],
    extras_require={
        "bags": ["rosbags", "mcap"],
        "mot": ["trackeval"],
        # Kilted's libraries as wheels: for a virtual environment, never on top of an installed ROS.
        "ros": ["ros-rclpy[fastrtps]==9.1.2", *(f"ros-{name}==5.5.1" for name in ROS_MESSAGES)],
        "test": ["pytest>=6.2.5", "pytest-xdist", "hypothesis"],
    },
    entry_points={
        "console_scripts": [
            "kcf-ros = kcf_ros.cli.main:main",
            "tracker_node = kcf_ros.ros.node:main",
            "camera_node = kcf_ros.ros.demo.camera:main",
        ]
    },
    zip_safe=False,
)
