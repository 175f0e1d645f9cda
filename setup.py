"""Builds the package for pip and for colcon."""

import os
from glob import glob
from importlib.util import find_spec

from setuptools import Extension, find_packages, setup

PACKAGE = "kcf_ros"

# Optional: without a compiler the NumPy twins run. With contraction off, every instruction set
# gives the same results.
LOOPS = Extension(
    f"{PACKAGE}.native._loops",
    sources=[f"{PACKAGE}/native/src/module.cpp"],
    depends=sorted(glob(f"{PACKAGE}/native/src/*.hpp")),
    extra_compile_args=[
        "-std=c++17",
        "-O3",
        "-g0",
        "-ffp-contract=off",
        "-fno-math-errno",
        "-fno-trapping-math",
        "-fno-strict-aliasing",
        "-fno-wrapv",
        "-fvisibility=hidden",
    ],
    language="c++",
    optional=True,
)

setup(
    name=PACKAGE,
    version="0.1.0",
    description="A fast visual object tracker for robots, built on the Kernelized Correlation Filter",
    maintainer="kcf_ros maintainers",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={PACKAGE: ["py.typed"]},
    ext_modules=[LOOPS],
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/launch", glob("launch/*.py")),
        (f"share/{PACKAGE}/config", glob("config/*")),
    ],
    install_requires=["numpy", "scipy", "PyYAML", "tqdm", "matplotlib"],
    entry_points={
        "console_scripts": [
            "kcf-ros = kcf_ros.cli.main:main",
            "tracker_node = kcf_ros.ros.node:main",
            "camera_node = kcf_ros.ros.camera:main",
        ]
    },
    zip_safe=False,
)
