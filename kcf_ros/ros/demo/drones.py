"""The demo with many targets: five drones behind a late stand-in detector."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geometry_msgs.msg import PolygonStamped

from kcf_ros import Box, native
from kcf_ros.media.frame import DEFAULT_FPS
from kcf_ros.media.sources import DRONES
from kcf_ros.media.video import VideoWriter
from kcf_ros.pipeline.selection import bounds
from kcf_ros.ros.demo.camera import NO_DETECTOR
from kcf_ros.ros.demo.recording import record
from kcf_ros.ros.detector_messages import read_detection
from kcf_ros.ros.harness.probe import Probe
from kcf_ros.ros.harness.stand_in import DETECTIONS
from kcf_ros.ros.messages import nanoseconds

MAX_TARGETS = 20
LINE_EVERY = 30  # frames
SAME_OBJECT = 0.5  # overlap


def demo_drones(probe: Probe, preset: str, frames: int, output: Path) -> bool:
    """Run both nodes, and print which track is on each drone."""
    truths = probe.collect(PolygonStamped, "kcf_camera/truth")
    boxes = probe.collect(PolygonStamped, "kcf_tracker/box")
    tracks = probe.collect(DETECTIONS, "kcf_tracker/tracks") if DETECTIONS else []
    print(f"Starting the tracker ({preset}, on {native.instruction_set()}) and the camera.")
    print(
        "A stand-in detector sees three frames a second, 0.2 s late." if DETECTIONS else NO_DETECTOR
    )
    parameters = {"preset": preset, "max_targets": MAX_TARGETS}
    with VideoWriter(output, DEFAULT_FPS) as video, probe.running("node", parameters):
        start = probe.connect(PolygonStamped, "kcf_tracker/init_polygon")
        probe.node.create_subscription(PolygonStamped, "kcf_camera/first_box", start.publish, 10)
        record(probe, video)
        with probe.running("demo.camera", {"source": DRONES, "wait": True}):
            print("\nframe  " + ("the track on each drone" if DETECTIONS else "the first track"))
            for count in range(LINE_EVERY, frames + LINE_EVERY, LINE_EVERY):
                _wait_for(probe, tracks if DETECTIONS else boxes, count)
                if DETECTIONS:
                    _wait_for_truth(probe, truths, nanoseconds(tracks[count - 1].header.stamp))
                    ids = _ids_on_drones(tracks[count - 1], _drones_by_stamp(truths))
                else:
                    ids = ["tracking" if boxes[count - 1].polygon.points else "lost"]
                print(f"{count:5}  " + "".join(f"{id or '-':9}" for id in ids).rstrip(), flush=True)
    if DETECTIONS:
        print(_summary(tracks, truths))
    print(f"\nThe annotated video is {output}")
    return True


def _wait_for(probe: Probe, results: list[Any], count: int) -> None:
    probe.wait_for(lambda: len(results) >= count, "results")


def _wait_for_truth(probe: Probe, truths: list[PolygonStamped], stamp: int) -> None:
    probe.wait_for(lambda: truths and nanoseconds(truths[-1].header.stamp) >= stamp, "the truth")


def _drones_by_stamp(truths: Sequence[PolygonStamped]) -> dict[int, list[Box]]:
    drones = {}
    for truth in truths:
        points = [(point.x, point.y) for point in truth.polygon.points]
        corners = (points[first : first + 4] for first in range(0, len(points), 4))
        drones[nanoseconds(truth.header.stamp)] = [bounds(each) for each in corners]
    return drones


def _ids_on_drones(tracks: Any, drones: dict[int, list[Box]]) -> list[str]:
    found = [read_detection(each) for each in tracks.detections]
    return [
        max([(SAME_OBJECT, ""), *((each.box.overlap(drone), each.id) for each in found)])[1]
        for drone in drones.get(nanoseconds(tracks.header.stamp), [])
    ]


def _summary(tracks: Sequence[Any], truths: Sequence[PolygonStamped]) -> str:
    drones = _drones_by_stamp(truths)
    rows = list(filter(None, (_ids_on_drones(each, drones) for each in tracks)))
    covered = sum(bool(id) for row in rows for id in row) / sum(map(len, rows))
    ids = {entry.id for each in tracks for entry in each.detections}
    return (
        f"\n{len(rows[0])} drones took {len(ids)} ids. A track was on a drone {covered:.0%} of the "
        "time, counting the time that it was hidden."
    )
