"""Where targets are in metres: by depth images registered to the camera's, or by their height."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from kcf_ros.pipeline.camera_model import CameraModel, Vector
from kcf_ros.pipeline.depth_layers import MEMORY, TargetDepth, find_layers
from kcf_ros.pipeline.geometry import Fix, Placement, Range, Sighting
from kcf_ros.pipeline.history import NANOSECONDS, CameraFrame
from kcf_ros.pipeline.registration import explain_unregistered, frame_name
from kcf_ros.pipeline.stature import Stature

HELD_IMAGES = 10
HELD_BYTES = 128 * 10**6
WAIT_FOR_NEARER = 0.1  # seconds that a box waits for a depth image with a nearer stamp
WAIT_FOR_ANY = 1.0
OTHER_CLOCK = 5.0  # seconds between stamps, which no delay explains
BY_DEPTH = 0.03  # the standard deviation of a depth, as a share of it


class _Request(NamedTuple):
    """A frame's targets, without its pixels."""

    sightings: Sequence[Sighting]
    followed: str | None
    camera: CameraModel
    size: tuple[int, int]
    stamp: int
    arrival: float
    time: float
    header: Any


@dataclass
class _Target:
    time: float = 0.0
    depth: TargetDepth = field(default_factory=TargetDepth)
    range: Range = field(default_factory=Range)
    stature: Stature = field(default_factory=Stature)


class Locator:
    """Pairs each frame with the depth image nearest in time, whichever of them comes first."""

    def __init__(self) -> None:
        self.fault = ""  # why the followed target last got no position
        self.unregistered = ""  # why the depth that is coming was last refused
        self._images: deque[CameraFrame] = deque(maxlen=HELD_IMAGES)
        self._requests: deque[_Request] = deque(maxlen=100)
        self._targets: dict[str, _Target] = {}
        self._followed = ""  # what is known of it is kept for however long it is hidden
        self._height = 0.0

    @property
    def waiting_since(self) -> float:
        """The time in the stream of the oldest frame that waits for its depth."""
        return self._requests[0].time if self._requests and self._images else math.inf

    def add_depth(self, depth: CameraFrame) -> None:
        """Keep a depth image, or raise ValueError if it is not one."""
        if depth.image.ndim != 2 or depth.image.dtype == np.uint8:
            raise ValueError("Depth must be 16UC1 in millimetres or 32FC1 in metres.")
        self._images.append(depth)
        while len(self._images) > max(1, HELD_BYTES // depth.bytes_held):
            self._images.popleft()

    def ask(self, frame: CameraFrame, sightings: Sequence[Sighting], followed: str | None) -> None:
        """Ask for the distances of a frame's targets, of which one may have the id `followed`."""
        while self._requests and frame.arrival - self._requests[0].arrival > 2 * WAIT_FOR_ANY:
            self._requests.popleft()  # no depth came, and a height given now must not revive it
        self._followed = followed or self._followed
        if frame.camera is not None:
            facts = frame.camera, frame.size, frame.stamp, frame.arrival, frame.position
            self._requests.append(_Request(sightings, followed, *facts, frame.header))

    def positions(self, now: float, tolerance: float, height: float = 0.0) -> Iterator[Fix]:
        """Measure what need wait no longer, and yield the followed target's positions.

        A `height` in metres stands in where depth gives nothing.
        """
        if height != self._height:
            self._height = height
            for target in self._targets.values():
                target.stature = Stature()
        while self._requests and (self._images or height):
            request, depth = self._requests[0], None
            images = self._registered(request)
            if images and (_is_live(images[-1], request) or not height):
                stamp = request.stamp
                depth = min(reversed(images), key=lambda image: abs(image.stamp - stamp))
                gap = abs(depth.stamp - stamp) / NANOSECONDS
                nearer_may_come = gap > tolerance / 4 and images[-1].stamp < stamp
                patience = WAIT_FOR_NEARER if gap <= tolerance or height else WAIT_FOR_ANY
                if gap > tolerance:
                    self.fault = _explain_gap((depth.stamp - stamp) / NANOSECONDS, tolerance)
                    depth = None
                if nearer_may_come and now - request.arrival < patience:
                    return
            self._requests.popleft()
            if depth is not None or height:
                yield from self._measure(request, depth, height)

    def place(self, frame: CameraFrame, sighting: Sighting) -> Placement:
        """Return where a target is by what is known already, or raise ValueError."""
        if frame.camera is None:
            raise ValueError("There is no usable camera_info.")
        bearing = frame.camera.ray(sighting.box.center, frame.size)
        target = self._targets.get(sighting.id)
        known = target.range.at(frame.position) if target else None
        return Placement(bearing, *known) if known else Placement(bearing)

    def _registered(self, request: _Request) -> list[CameraFrame]:
        """Return the depth images that may show the request's view, and note why none does."""
        name, images, reason = frame_name(request.header), [], ""
        for image in self._images:
            reason = explain_unregistered(name, request.size, frame_name(image.header), image.size)
            if not reason:
                images.append(image)
        is_coming = self._images and _is_live(self._images[-1], request)
        is_served = images and _is_live(images[-1], request)
        self.unregistered = reason if is_coming and not is_served else ""
        return [] if self.unregistered else images

    def _measure(
        self, request: _Request, depth: CameraFrame | None, height: float
    ) -> Iterator[Fix]:
        self._targets = {
            id: each
            for id, each in self._targets.items()
            if request.time - each.time <= MEMORY or id == self._followed
        }
        for sighting in request.sightings:
            target = self._targets.setdefault(sighting.id, _Target())
            target.time = request.time
            try:
                point, share = _point(request, sighting, target, depth, height)
            except ValueError as error:
                if sighting.id == request.followed:
                    self.fault = str(error)
                continue
            target.range.add(request.time, math.hypot(*point))
            if sighting.id == request.followed:
                self.fault = ""
                yield Fix(request.header, point, request.time, share)


def _is_live(depth: CameraFrame, request: _Request) -> bool:
    return request.arrival - depth.arrival < WAIT_FOR_ANY


def _point(
    request: _Request, sighting: Sighting, target: _Target, depth: CameraFrame | None, height: float
) -> tuple[Vector, float]:
    """Return the position and the relative error of its distance, or raise ValueError."""
    camera, size = request.camera, request.size
    layers = find_layers(depth.image, sighting.box, size) if depth is not None else []
    if layers and (z := target.depth.choose(layers, target.time)):
        if height:  # so that its width is known when it comes too near for the sensor
            with suppress(ValueError):
                target.stature.point(camera, sighting, height, size, target.time)
        return camera.point(sighting.box.center, z, size), BY_DEPTH
    if height:
        return target.stature.point(camera, sighting, height, size, target.time)
    if layers:
        raise ValueError("The depth inside the box is that of other things than the target.")
    raise ValueError(
        "The depth inside the box is all holes. The target may be too near, too far or too shiny "
        "for the sensor."
    )


def _explain_gap(ahead: float, tolerance: float) -> str:
    cure = (
        "Depth is on another clock: have the driver stamp both from the same one."
        if abs(ahead) > OTHER_CLOCK
        else "Synchronise the two streams, or raise depth.tolerance."
    )
    return (
        f"The nearest depth stamp is {abs(ahead):.3f} s {'after' if ahead > 0 else 'before'} the "
        f"image's, and depth.tolerance is {tolerance:g}. {cure}"
    )
